#include "chip.h"

#include "d3d11/d3d.h"

enum { KEPT_REPORTS = 32 };

// The values of bStatus.
enum { DECODED = 0, SIGNIFICANT_PROBLEM = 2, SEVERE_PROBLEM = 3 };

struct Chip {
    const Codec *codec;
    void *state; // made for the first picture, since programs make decoders just to try sizes
    Ledger ledger;

    uint8_t *picture; // a whole slice, in the texture's format
    D3D11_TEXTURE2D_DESC texture;
    UINT width, height; // of what it holds, beside noise

    // Every codec's status has this layout.
    DXVA_Status_VPx reports[KEPT_REPORTS];
    unsigned pictures, faulty;
};

Chip *chip_create(const Codec *codec)
{
    Chip *chip = allocate(sizeof(*chip));
    chip->codec = codec;
    return chip;
}

static void log_use(const Chip *chip)
{
    unsigned used = 0;
    for (size_t i = 0; i < NO_INDEX; i++)
        used += chip->ledger.entries[i].slice.record != NULL;
    fprintf(stderr,
            "standin: decoder: width=%u height=%u slices=%u used=%u pictures=%u faulty=%u\n",
            chip->texture.Width, chip->texture.Height, chip->texture.ArraySize, used,
            chip->pictures, chip->faulty);
}

void chip_destroy(Chip *chip)
{
    if (!chip)
        return;
    if (chip->state && getenv("STANDIN_DECODER_LOG"))
        log_use(chip);
    if (chip->state)
        chip->codec->destroy(chip->state);
    ledger_clear(&chip->ledger);
    free(chip->picture);
    free(chip);
}

static void copy_row(uint8_t *to, const uint8_t *from, size_t samples, size_t step, bool deep)
{
    if (deep) {
        for (size_t x = 0; x < samples; x++)
            ((uint16_t *)to)[x * step] =
                (uint16_t)((from ? ((const uint16_t *)from)[x] : 512) << 6);
    } else if (from && step == 1) {
        memcpy(to, from, samples);
    } else {
        for (size_t x = 0; x < samples; x++)
            to[x * step] = from ? from[x] : 128;
    }
}

static const uint8_t *row_of(const Planes *planes, size_t plane, size_t y)
{
    return planes->data[plane] ? planes->data[plane] + (ptrdiff_t)y * planes->pitch[plane] : NULL;
}

// Lays the planes out as the texture has them, with noise in the padding. Returns the pitch.
static UINT pack(Chip *chip, const D3D11_TEXTURE2D_DESC *texture, const Planes *planes)
{
    bool deep = texture->Format == DXGI_FORMAT_P010;
    size_t pitch = (size_t)texture->Width << deep, chroma_width = (planes->width + 1) / 2;
    if (texture->Width != chip->texture.Width || texture->Height != chip->texture.Height ||
        planes->width < chip->width || planes->height < chip->height) {
        size_t size = pitch * texture->Height * 3 / 2;
        free(chip->picture);
        chip->picture = allocate(size);
        for (size_t i = 0; i < size; i++)
            chip->picture[i] = (uint8_t)((uint32_t)i * 2654435761u >> 24);
    }
    chip->texture = *texture;
    chip->width = planes->width;
    chip->height = planes->height;

    for (size_t y = 0; y < planes->height; y++)
        copy_row(chip->picture + y * pitch, row_of(planes, 0, y), planes->width, 1, deep);
    for (size_t y = 0; y < (planes->height + 1) / 2; y++) {
        uint8_t *row = chip->picture + (texture->Height + y) * pitch;
        copy_row(row, row_of(planes, 1, y), chroma_width, 2, deep);
        copy_row(row + 1 + deep, row_of(planes, 2, y), chroma_width, 2, deep);
    }
    return (UINT)pitch;
}

// Returns how many there are, or 0 if one lies outside the bitstream. The caller frees them.
static size_t cut_pieces(const Codec *codec, const Span *buffers, Span **out)
{
    Span control = buffers[D3D11_VIDEO_DECODER_BUFFER_SLICE_CONTROL];
    Span bitstream = buffers[D3D11_VIDEO_DECODER_BUFFER_BITSTREAM];
    size_t pieces = control.size / codec->piece_size;
    *out = allocate(pieces * sizeof(Span));
    for (size_t i = 0; i < pieces; i++) {
        UINT place[2];
        memcpy(place, control.bytes + i * codec->piece_size, sizeof(place));
        if (!place[1] || (uint64_t)place[0] + place[1] > bitstream.size)
            return 0;
        (*out)[i] = (Span){ bitstream.bytes + place[0], place[1] };
    }
    return pieces;
}

// Share flags are reported to disturb some decoders. With the value "imported", only Vulkan's use
// of the pool does, which no proof of a route can show.
static bool is_disturbed(ID3D11Texture2D *texture)
{
    const char *setting = getenv("STANDIN_SHARING_DISTURBS");
    const Payload *payload = setting ? payload_of(texture) : NULL;
    return payload && (strcmp(setting, "imported") != 0 || payload->header->nt_handles_made);
}

static UCHAR decode(Chip *chip, const Submission *submission, Audit audit, ID3D11Texture2D *texture,
                    const D3D11_TEXTURE2D_DESC *desc, UINT layer)
{
    Planes planes = { 0 };
    if (!chip->state)
        chip->state = chip->codec->create();
    Outcome outcome = chip->codec->decode(chip->state, submission, audit.afresh, &planes);
    if (outcome == OUTCOME_NOTHING || planes.width > desc->Width || planes.height > desc->Height ||
        planes.depth != (desc->Format == DXGI_FORMAT_P010 ? 10 : 8))
        return SEVERE_PROBLEM; // and the slice keeps what it had

    audit.broken |= is_disturbed(texture);
    // The software has its own copies of the references. A chip would have read the wrong pixels.
    UINT pitch = pack(chip, desc, audit.broken ? &(Planes){ 0 } : &planes);
    write_decoded_slice((ID3D11Resource *)texture, layer, chip->picture, pitch);
    return outcome == OUTCOME_EXACT && !audit.broken && !audit.incomplete ? DECODED
                                                                          : SIGNIFICANT_PROBLEM;
}

HRESULT chip_decode(Chip *chip, const Span *buffers, ID3D11Texture2D *texture, UINT layer)
{
    const Codec *codec = chip->codec;
    Span parameters = buffers[D3D11_VIDEO_DECODER_BUFFER_PICTURE_PARAMETERS];
    Span matrices = buffers[D3D11_VIDEO_DECODER_BUFFER_INVERSE_QUANTIZATION_MATRIX];
    if (parameters.size < codec->parameters_size ||
        (matrices.size && matrices.size < codec->matrices_size))
        return E_INVALIDARG;

    Heading heading;
    D3D11_TEXTURE2D_DESC desc;
    codec->describe(parameters.bytes, &heading);
    ID3D11Texture2D_GetDesc(texture, &desc);
    if (!require(heading.index != NO_INDEX && (desc.ArraySize == 1 || heading.index == layer),
                 "rig-decoder-wrong-index", "a picture says that slice %u is number %u", layer,
                 heading.index))
        return E_INVALIDARG;

    Span *pieces;
    size_t piece_count = cut_pieces(codec, buffers, &pieces);
    if (piece_count) {
        Submission submission = { parameters.bytes, matrices.size ? matrices.bytes : NULL, pieces,
                                  piece_count };
        Audit audit = ledger_enter(&chip->ledger, heading, slice_open(texture, layer));
        UCHAR status = decode(chip, &submission, audit, texture, &desc, layer);
        ledger_seal(&chip->ledger);

        memmove(chip->reports + 1, chip->reports, sizeof(chip->reports) - sizeof(chip->reports[0]));
        chip->reports[0] = (DXVA_Status_VPx){ .StatusReportFeedbackNumber = heading.report,
                                              .CurrPic.bPicEntry = (UCHAR)heading.index,
                                              .bBufType = UCHAR_MAX,
                                              .bStatus = status };
        chip->pictures++;
        chip->faulty += status != DECODED;
    }
    free(pieces);
    return piece_count ? S_OK : E_INVALIDARG;
}

void chip_report(Chip *chip, void *out, size_t size)
{
    memset(out, 0, size);
    memcpy(out, chip->reports, min(size, sizeof(chip->reports)));
    memset(chip->reports, 0, sizeof(chip->reports));
}

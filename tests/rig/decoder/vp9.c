// VP9, of which DXVA hands over each frame whole.
#include "software.h"

static void *create(void)
{
    return software_create(AV_CODEC_ID_VP9);
}

static void describe(const void *parameters, Heading *heading)
{
    const DXVA_PicParams_VP9 *p = parameters;
    *heading = (Heading){
        .index = p->CurrPic.Index7Bits,
        .report = p->StatusReportFeedbackNumber,
        .intra = !p->frame_type || p->intra_only,
        .by_slot = true,
        .reference_count = COUNT_OF(p->ref_frame_map),
    };
    for (size_t i = 0; i < COUNT_OF(p->ref_frame_map); i++)
        heading->references[i].index = p->ref_frame_map[i].Index7Bits;
}

static Outcome decode(void *state, const Submission *submission, bool afresh, Planes *planes)
{
    Software *software = state;
    for (size_t i = 0; i < submission->piece_count; i++)
        put_bytes(&software->stream, submission->pieces[i]);
    return software_decode(software, false, false, planes);
}

const Codec codec_vp9 = {
    .max_size = 8192,
    .bitstream_mode = 1,
    .parameters_size = sizeof(DXVA_PicParams_VP9),
    .piece_size = sizeof(DXVA_Slice_VPx_Short),
    .create = create,
    .destroy = software_destroy,
    .describe = describe,
    .decode = decode,
};

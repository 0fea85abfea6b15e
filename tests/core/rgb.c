// Video as one RGB image. test_rgb.py compares the pictures with a reference.
#include "fixture.h"

#define NV12 DXGI_FORMAT_NV12

static void *read_file(const char *name, size_t size)
{
    FILE *file = fopen(name, "rb");
    void *bytes = malloc(size);
    CHECK(file && bytes && fread(bytes, 1, size, file) == size);
    fclose(file);
    return bytes;
}

static void convert(Fixture *f, const char *name, DXGI_FORMAT format, UINT width, UINT height,
                    D3D11VkImportParams params)
{
    char out[MAX_PATH];
    UINT pitch = width * d3d11vk_format(format)->plane_bytes[0];
    void *bytes = read_file(name, (size_t)pitch * height * 3 / 2);
    D3D11VkFrame frame;
    params.texture = decoder_texture_new(f->d3d, format, width, height, 3);
    params.slice = 2;
    ID3D11DeviceContext4_UpdateSubresource(f->d3d.context, (ID3D11Resource *)params.texture,
                                           params.slice, NULL, bytes, pitch, 0);
    CHECK_OK(d3d11vk_import(f->bridge, &params, &frame));
    CHECK(frame.view && frame.plan.image_count == 1 && !frame.layer && !frame.crop.x);
    CHECK(frame.width == params.crop.width && frame.height == params.crop.height);
    Picture picture = transfer_end(transfer_begin(f, &frame, NULL, VK_NULL_HANDLE));
    CHECK_OK(d3d11vk_release(f->bridge, &frame, NULL));
    snprintf(out, sizeof(out), "%s.rgb", name);
    FILE *file = fopen(out, "wb");
    CHECK(file && fwrite(picture.bytes, 1, picture.size, file) == picture.size);
    fclose(file);
    free(picture.bytes);
    free(bytes);
    RELEASE(params.texture);
}

// Each picture is given by 16 words: its file, and then numbers.
TEST_ON(convert_to_rgb, "")
{
    Fixture *f = fixture_open();
    for (char **words = test_arguments; *words; words += 16) {
        uint32_t n[16];
        for (int i = 1; i < 16; i++)
            n[i] = strtoul(words[i], NULL, 10);
        D3D11VkRgbParams rgb = { n[8], n[9], n[10], n[11], n[12], n[13], n[14], (float)n[15] };
        convert(f, words[0], n[1], n[2], n[3],
                (D3D11VkImportParams){ .crop = { n[4], n[5], n[6], n[7] }, .rgb = &rgb });
    }
    printf("%s", f->log);
    fixture_close(f);
}

TEST(rgb_that_cannot_be_made_is_refused_with_the_reason)
{
    Fixture *f = fixture_open();
    ID3D11Texture2D *yuv = decoder_texture_new(f->d3d, NV12, 64, 64, 2);
    ID3D11Texture2D *rgb =
        texture_new(f->d3d, texture_desc(DXGI_FORMAT_B8G8R8A8_UNORM, 8, 8, 1, 0));
    ID3D11Texture2D *target = texture_new(f->d3d, texture_desc(NV12, 8, 8, 1, 0));
    const struct {
        D3D11VkImportParams import;
        D3D11VkRgbParams rgb;
        D3D11VkResult result;
        const char *cause;
    } cases[] = {
        { { yuv }, { .format = NV12 }, D3D11VK_ERROR_INVALID, "half-float RGB" },
        { { yuv }, { .matrix = 14 }, D3D11VK_ERROR_UNSUPPORTED, "not plain YCbCr" },
        { { yuv }, { .chroma = 7 }, D3D11VK_ERROR_INVALID, "chroma position" },
        { { yuv },
          { .sdr = true, .primaries = 9, .transfer = 10 },
          D3D11VK_ERROR_UNSUPPORTED,
          "transfer 10" },
        { { rgb }, { 0 }, D3D11VK_ERROR_INVALID, "RGB already" },
        { { target, .access = D3D11VK_ACCESS_WRITE },
          { 0 },
          D3D11VK_ERROR_INVALID,
          "reading only" },
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        D3D11VkImportParams params = cases[i].import;
        params.rgb = &cases[i].rgb;
        check_error(__FILE__, __LINE__, d3d11vk_import(f->bridge, &params, &(D3D11VkFrame){ 0 }),
                    cases[i].result, cases[i].cause);
    }
    RELEASE(target);
    RELEASE(rgb);
    RELEASE(yuv);
    fixture_close(f);
}

TEST(a_number_stands_for_one_image_and_view_and_is_never_given_again)
{
    enum { ROUND = 8 };
    Fixture *f = fixture_open_with((D3D11VkBridgeParams){ .route = D3D11VK_ROUTE_DIRECT });
    D3D11VkImportParams params = { .texture = decoder_texture_new(f->d3d, NV12, 64, 64, 2),
                                   .rgb = &(D3D11VkRgbParams){ 0 } };
    D3D11VkFrame seen[2 * ROUND], frame;
    unsigned repeats = 0;
    for (int i = 0; i < 2 * ROUND; i++) {
        if (i == ROUND)
            d3d11vk_bridge_trim(f->bridge);
        CHECK_OK(d3d11vk_import(f->bridge, &params, &frame));
        seen[i] = frame;
        CHECK_OK(d3d11vk_release(f->bridge, &frame, NULL));
        for (int j = 0; j < i; j++) {
            bool same = seen[j].images_id == seen[i].images_id;
            CHECK(!same || (j / ROUND == i / ROUND && seen[j].view == seen[i].view &&
                            seen[j].images[0] == seen[i].images[0]));
            repeats += same;
        }
    }
    CHECK(repeats >= ROUND);
    RELEASE(params.texture);
    fixture_close(f);
}

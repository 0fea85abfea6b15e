// Subtitles and other overlays.
#include "pipeline.h"

#define OVERLAID "overlaycomposition name=overlay ! d3d11vkimport name=import ! "
#define OVERLAYS "meta:GstVideoOverlayComposition"

// Half-clear red that moves with time and hangs over the left edge, under solid white.
static const GstVideoRectangle RED = { -20, 40, 120, 60 }, WHITE = { 80, 80, 64, 32 };

static GstVideoOverlayComposition *draw(GstElement *element, GstSample *sample, gpointer unused)
{
    GstVideoOverlayComposition *composition = gst_video_overlay_composition_new(NULL);
    GstVideoRectangle red = RED;
    red.y += 2 * (int)(GST_BUFFER_PTS(gst_sample_get_buffer(sample)) / FRAME_TIME);
    overlay_add(composition, red, 0x80ff0000);
    overlay_add(composition, WHITE, 0xffffffff);
    return composition;
}

static Pipeline overlaid_new(const char *middle)
{
    Pipeline pipeline = pipeline_new(middle);
    g_signal_connect(pipeline_element(pipeline, "overlay"), "draw", G_CALLBACK(draw), NULL);
    pipeline_go(pipeline, GST_STATE_PLAYING);
    return pipeline;
}

static bool is_inside(GstVideoRectangle area, int x, int y)
{
    return x >= area.x && x < area.x + area.w && y >= area.y && y < area.y + area.h;
}

TEST(an_overlay_is_blended_where_downstream_does_not_take_it)
{
    // White and red in BT.709, by plane.
    static const int white[] = { 235, 128, 128 }, red[] = { 63, 102, 240 };
    Pipeline pipeline = overlaid_new(OVERLAID AS_NV12 ",colorimetry=bt709 ! vulkandownload");
    Pipeline plain = pipeline_new("d3d11vkimport ! " AS_NV12 ",colorimetry=bt709 ! vulkandownload");
    pipeline_go(plain, GST_STATE_PLAYING);
    for (int index = 0; index < 3; index++) {
        GstBuffer *got = pipeline_pull(pipeline), *under = pipeline_pull(plain);
        GstMapInfo a, b;
        CHECK(got && under && !gst_buffer_get_video_overlay_composition_meta(got));
        CHECK(gst_buffer_map(got, &a, GST_MAP_READ) && gst_buffer_map(under, &b, GST_MAP_READ));
        for (int i = 0; i < CLIP_WIDTH * CLIP_HEIGHT * 3 / 2; i++) {
            int x = i % CLIP_WIDTH, y = i / CLIP_WIDTH, component = y < CLIP_HEIGHT ? 0 : 1 + x % 2;
            y = component ? (y - CLIP_HEIGHT) * 2 : y;
            if (is_inside(WHITE, x, y))
                CHECK_EQUAL(a.data[i], white[component]);
            else if (is_inside(RED, x, y - 2 * index))
                CHECK(abs(a.data[i] - (b.data[i] + red[component]) / 2) <= 2);
            else
                CHECK_EQUAL(a.data[i], b.data[i]);
        }
        gst_buffer_unmap(got, &a);
        gst_buffer_unmap(under, &b);
        gst_buffer_unref(got);
        gst_buffer_unref(under);
    }
    check_no_copy(pipeline_element(pipeline, "import"));
    pipeline_free(plain);
    pipeline_free(pipeline);
}

static void check_white_is_at(GstBuffer *buffer, int divisor)
{
    CHECK(buffer);
    GstVideoOverlayCompositionMeta *meta = gst_buffer_get_video_overlay_composition_meta(buffer);
    guint width, height;
    gint x, y;
    CHECK(meta && gst_buffer_get_n_meta(buffer, meta->meta.info->api) == 1);
    gst_video_overlay_rectangle_get_render_rectangle(
        gst_video_overlay_composition_get_rectangle(meta->overlay, 1), &x, &y, &width, &height);
    CHECK(x == WHITE.x / divisor && y == WHITE.y / divisor);
    CHECK((int)width == WHITE.w / divisor && (int)height == WHITE.h / divisor);
}

TEST(an_overlay_passes_through_all_three_elements_unblended)
{
    Pipeline pipeline = overlaid_new(OVERLAID "d3d11vkconvert ! d3d11vkexport ! video/x-raw("
                                              "memory:D3D11Memory," OVERLAYS "),format=NV12");
    GstBuffer *buffer = pipeline_pull(pipeline);
    check_white_is_at(buffer, 1);
    check_picture(buffer);
    pipeline_free(pipeline);
}

TEST(an_overlay_that_is_passed_on_is_scaled_with_the_picture)
{
    Pipeline pipeline =
        overlaid_new(OVERLAID "d3d11vkconvert ! video/x-raw(memory:VulkanImage," OVERLAYS
                              "),width=180,height=100");
    GstBuffer *buffer = pipeline_pull(pipeline);
    check_white_is_at(buffer, 2);
    gst_buffer_unref(buffer);
    pipeline_free(pipeline);
}

// Seeks, state changes and the lifetime of buffers.
#include "pipeline.h"

static const GstSeekFlags EXACT = GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_ACCURATE;

TEST_ON(flushing_seeks_and_pauses_show_the_right_pictures, "default planar-garbage")
{
    Pipeline pipeline = pipeline_new("d3d11vkimport ! queue ! vulkandownload");
    uint32_t seed = 1, target = 0;
    pipeline_go(pipeline, GST_STATE_PLAYING);
    for (int i = 0; i < 16; i++) {
        target = random_below(&seed, CLIP_FRAMES - 2);
        if (i % 2)
            pipeline_go(pipeline, GST_STATE_PAUSED);
        CHECK(gst_element_seek_simple(pipeline.bin, GST_FORMAT_TIME, EXACT, target * FRAME_TIME));
        pipeline_go(pipeline, GST_STATE_PLAYING);
        CHECK_EQUAL(check_picture(pipeline_pull(pipeline)), target);
    }
    CHECK_EQUAL(pipeline_check_rest(pipeline), CLIP_FRAMES - 1 - target);
    CHECK(gst_element_seek_simple(pipeline.bin, GST_FORMAT_TIME, EXACT, 0));
    CHECK_EQUAL(pipeline_check_rest(pipeline), CLIP_FRAMES);
    pipeline_free(pipeline);
}

TEST(reverse_playback_shows_every_picture)
{
    Pipeline pipeline = pipeline_new(DOWNLOADING);
    pipeline_go(pipeline, GST_STATE_PAUSED);
    CHECK(gst_element_seek(pipeline.bin, -1, GST_FORMAT_TIME, EXACT, GST_SEEK_TYPE_SET, 0,
                           GST_SEEK_TYPE_SET, CLIP_FRAMES * FRAME_TIME));
    pipeline_go(pipeline, GST_STATE_PLAYING);
    for (unsigned left = CLIP_FRAMES; left; left--)
        CHECK_EQUAL(check_picture(pipeline_pull(pipeline)), left - 1);
    pipeline_free(pipeline);
}

TEST(the_output_size_may_be_renegotiated_while_playing)
{
    Pipeline pipeline =
        pipeline_new("d3d11vkimport ! d3d11vkconvert ! capsfilter name=size ! d3d11vkexport");
    pipeline_go(pipeline, GST_STATE_PLAYING);
    for (guint width = 100; width <= 400; width += 100) {
        GstCaps *caps = gst_caps_from_string("video/x-raw(memory:VulkanImage)");
        gst_caps_set_simple(caps, "width", G_TYPE_INT, width, NULL);
        g_object_set(pipeline_element(pipeline, "size"), "caps", caps, NULL);
        gst_caps_unref(caps);
        for (guint got = 0; got != width;) {
            GstBuffer *buffer = pipeline_pull(pipeline);
            CHECK(buffer);
            got = gst_buffer_get_video_meta(buffer)->width;
            gst_buffer_unref(buffer);
        }
    }
    pipeline_free(pipeline);
}

TEST(cycles_from_null_to_playing_leave_nothing_behind)
{
    // The vulkandownload of 1.28 cannot start again on a new device.
    Pipeline pipeline = pipeline_new("d3d11vkimport ! d3d11vkexport ! d3d11download ! video/x-raw");
    for (unsigned i = 0; i < 20 * soak_factor(5); i++) {
        pipeline_go(pipeline, GST_STATE_PLAYING);
        CHECK_EQUAL(check_picture(pipeline_pull(pipeline)), 0);
        pipeline_go(pipeline, GST_STATE_NULL);
        CHECK(!is_rig() || driver_count("live_imports") == 0);
    }
    pipeline_free(pipeline);
}

enum { MORE_THAN_ITS_POOL = 24 };

static void check_held_buffers(uint32_t count)
{
    Pipeline pipeline = pipeline_new("d3d11vkimport");
    GstBuffer *held[MORE_THAN_ITS_POOL];
    pipeline_read_meta(pipeline);
    pipeline_go(pipeline, GST_STATE_PLAYING);
    for (uint32_t i = 0; i < count; i++)
        CHECK((held[i] = pipeline_pull(pipeline)) != NULL);
    pipeline_free(pipeline);
    for (uint32_t i = 0; i < count; i++) {
        CHECK(pictures_match(read_frame(held[i]), clip_picture(i)));
        gst_buffer_unref(held[i]);
    }
}

TEST_ON(buffers_outlive_their_pipeline, "default kmt-only no-sharing")
{
    check_held_buffers(3);
}

// Takes buffers until no more come. A pool must give the first few, however long that takes.
static unsigned hoard(Pipeline pipeline, GstSample **held)
{
    enum { AT_LEAST = 4 };
    unsigned count = 0;
    while ((held[count] = gst_app_sink_try_pull_sample(pipeline.sink, (count < AT_LEAST ? 60 : 1) *
                                                                          GST_SECOND)) != NULL)
        count++;
    CHECK(count >= AT_LEAST);
    return count;
}

TEST(a_full_pool_makes_the_decoder_wait_and_blocks_no_seek_or_stop)
{
    Pipeline pipeline = pipeline_new("d3d11vkimport");
    GstSample *held[CLIP_FRAMES + 1];
    pipeline_read_meta(pipeline);
    pipeline_go(pipeline, GST_STATE_PLAYING);
    unsigned count = hoard(pipeline, held);
    if (count == CLIP_FRAMES && !is_rig())
        skip("this decoder's pool has no limit");
    CHECK(count < CLIP_FRAMES);
    CHECK(gst_element_seek_simple(pipeline.bin, GST_FORMAT_TIME, EXACT, 0));
    while (count)
        gst_sample_unref(held[--count]);

    count = hoard(pipeline, held);
    CHECK(!gst_app_sink_is_eos(pipeline.sink));
    pipeline_free(pipeline);
    while (count)
        gst_sample_unref(held[--count]);
}

TEST(the_decoder_goes_on_after_an_importer_has_left_in_the_middle_of_a_flush)
{
    Pipeline pipeline = pipeline_new("d3d11vkimport name=import");
    GstElement *import = pipeline_element(pipeline, "import");
    GstSample *held[CLIP_FRAMES + 1];
    pipeline_read_meta(pipeline);
    pipeline_go(pipeline, GST_STATE_PLAYING);
    unsigned count = hoard(pipeline, held);
    CHECK(gst_pad_push_event(pipeline_element(pipeline, "demuxer")->srcpads->data,
                             gst_event_new_flush_start()));
    gst_element_set_state(import, GST_STATE_READY);
    while (count)
        gst_sample_unref(held[--count]);
    CHECK(gst_element_sync_state_with_parent(import));
    CHECK(
        gst_element_seek_simple(pipeline_element(pipeline, "demuxer"), GST_FORMAT_TIME, EXACT, 0));
    for (GstBuffer *buffer; (buffer = pipeline_pull(pipeline)) != NULL; count++)
        gst_buffer_unref(buffer);
    CHECK_EQUAL(count, CLIP_FRAMES);
    pipeline_free(pipeline);
}

TEST_ON(on_a_route_that_copies_a_held_buffer_holds_none_of_the_decoders,
        "no-array-sharing planar-garbage")
{
    check_held_buffers(MORE_THAN_ITS_POOL);
}

// Every call with --soak, and otherwise every seventh.
TEST(any_call_of_ours_may_fail_in_a_pipeline)
{
    const char *struck = "";
    unsigned n = 0;
    for (; struck; n += soak_factor(7) == 1 ? 7 : 1) {
        Pipeline pipeline =
            pipeline_new("d3d11vkimport ! d3d11vkconvert ! d3d11vkexport ! identity eos-after=3");
        char fault[32];
        g_object_set(pipeline.sink, "drop", TRUE, "wait-on-eos", FALSE, NULL);
        snprintf(fault, sizeof(fault), "call:%u", n);
        // The first turn has no fault, and pays for the proofs.
        driver_fault(n ? fault : NULL);
        gst_element_set_state(pipeline.bin, GST_STATE_PLAYING);
        GstMessage *end = gst_bus_timed_pop_filtered(GST_ELEMENT_BUS(pipeline.bin), 30 * GST_SECOND,
                                                     GST_MESSAGE_EOS | GST_MESSAGE_ERROR);
        CHECK(end);
        bool finished = GST_MESSAGE_TYPE(end) == GST_MESSAGE_EOS;
        gst_message_unref(end);
        pipeline_free(pipeline);
        struck = n ? driver_fault(NULL) : "";
        printf("%s struck %s\n", fault, struck ? struck : "nothing");
        fflush(stdout);
        CHECK(finished || (struck && n));
        CHECK_EQUAL(driver_count("live_imports"), 0);
    }
    CHECK(n > 50);
}

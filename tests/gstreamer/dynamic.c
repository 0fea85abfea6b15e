// Branches that are added and removed while a pipeline plays.
#include "pipeline.h"

enum { BRANCHES = 16, FRAMES_EACH = 2 };

#define BRANCH                                                                                     \
    "d3d11vkimport name=import ! " AS_NV12 " ! vulkandownload ! appsink name=sink sync=false "     \
    "async=false max-buffers=2 wait-on-eos=false"

static Pipeline branch_new(const char *line)
{
    Pipeline branch = { .bin = bin_new(line) };
    branch.sink = GST_APP_SINK(pipeline_element(branch, "sink"));
    return branch;
}

static void link_branch(GstPad *pad, Pipeline branch)
{
    CHECK(gst_pad_link(pad, branch.bin->sinkpads->data) == GST_PAD_LINK_OK);
}

typedef struct Wall {
    Pipeline pipeline;
    GAsyncQueue *branches;
} Wall;

// As the tutorials write it: the branch starts before it is linked.
static void add_branch(GstElement *source, GstPad *pad, Wall *wall)
{
    Pipeline branch = branch_new(BRANCH);
    gst_bin_add(GST_BIN(wall->pipeline.bin), branch.bin);
    CHECK(gst_element_sync_state_with_parent(branch.bin));
    link_branch(pad, branch);
    g_async_queue_push(wall->branches, branch.bin);
}

static void wall_start(Wall *wall, int sources, const char *decodebin)
{
    gchar *uri = gst_filename_to_uri(clip_path(), NULL);
    wall->branches = g_async_queue_new();
    for (int i = 0; i < sources; i++) {
        GstElement *source = gst_element_factory_make(decodebin, NULL);
        g_object_set(source, "uri", uri, NULL);
        g_signal_connect(source, "pad-added", G_CALLBACK(add_branch), wall);
        gst_bin_add(GST_BIN(wall->pipeline.bin), source);
    }
    gst_element_set_state(wall->pipeline.bin, GST_STATE_PLAYING);
    g_free(uri);
}

// Gives the importer of a branch that has shown the right pictures.
static GstElement *wall_next(Wall *wall)
{
    Pipeline branch = { .bin = g_async_queue_timeout_pop(wall->branches, 120ull * G_USEC_PER_SEC) };
    CHECK(branch.bin);
    branch.sink = GST_APP_SINK(pipeline_element(branch, "sink"));
    for (unsigned i = 0; i < FRAMES_EACH; i++)
        CHECK_EQUAL(check_picture(pipeline_pull(branch)), i);
    return pipeline_element(branch, "import");
}

static void wall_free(Wall *wall)
{
    pipeline_free(wall->pipeline);
    g_async_queue_unref(wall->branches);
}

TEST(sixteen_sources_get_their_branches_in_pad_added)
{
    pipeline_init();
    Wall wall = { .pipeline.bin = gst_pipeline_new(NULL) };
    wall_start(&wall, BRANCHES, "uridecodebin");
    for (int i = 0; i < BRANCHES; i++)
        check_no_copy(wall_next(&wall));
    wall_free(&wall);
}

TEST(a_decoder_that_opened_before_there_was_an_importer_is_named_as_the_cause)
{
    Pipeline pipeline = pipeline_new("tee name=tee");
    pipeline_go(pipeline, GST_STATE_PLAYING);
    Pipeline branch = branch_new("queue ! " BRANCH);
    gst_bin_add(GST_BIN(pipeline.bin), branch.bin);
    CHECK(gst_element_sync_state_with_parent(branch.bin));
    CHECK(gst_element_link(pipeline_element(pipeline, "tee"), branch.bin));
    for (int i = 0; i < 4; i++)
        check_picture(pipeline_pull(pipeline));
    check_picture(pipeline_pull(branch));
    CHECK(pipeline_said(pipeline, GST_MESSAGE_WARNING, "the decoder opened before"));
    pipeline_free(pipeline);
}

TEST(a_decoder_that_is_handed_a_stock_sinks_device_needs_no_copy)
{
    pipeline_init();
    Wall wall = { .pipeline.bin = gst_parse_launch(
                      "fakesrc num-buffers=1 ! fakesink d3d11videosink name=stock async=false",
                      NULL) };
    GstElement *stock = pipeline_element(wall.pipeline, "stock");
    gst_element_set_locked_state(stock, TRUE);
    gst_element_set_state(stock, GST_STATE_PAUSED);
    wall_start(&wall, 1, "uridecodebin3");
    check_no_copy(wall_next(&wall));
    gst_element_set_state(stock, GST_STATE_NULL);
    wall_free(&wall);
}

static gpointer visit(gpointer tee)
{
    GstBin *pipeline = GST_BIN(GST_OBJECT_PARENT(tee));
    for (unsigned turn = 0; turn < soak_factor(10); turn++) {
        Pipeline branch =
            branch_new("queue leaky=downstream max-size-buffers=1 ! " BRANCH " drop=true");
        gst_bin_add(pipeline, branch.bin);
        CHECK(gst_element_sync_state_with_parent(branch.bin));
        GstPad *pad = gst_element_request_pad_simple(tee, "src_%u");
        link_branch(pad, branch);
        for (int i = 0; i < FRAMES_EACH; i++)
            check_picture(pipeline_pull(branch));
        check_no_copy(pipeline_element(branch, "import"));

        gst_element_release_request_pad(tee, pad);
        gst_object_unref(pad);
        gst_element_set_locked_state(branch.bin, TRUE);
        gst_element_set_state(branch.bin, GST_STATE_NULL);
        gst_bin_remove(pipeline, branch.bin);
    }
    gst_element_post_message(tee,
                             gst_message_new_application(tee, gst_structure_new_empty("left")));
    return NULL;
}

TEST(sixteen_threads_add_branches_to_a_tee_and_remove_them)
{
    Pipeline pipeline =
        pipeline_new("identity sleep-time=100000 ! tee name=tee allow-not-linked=true");
    GThread *threads[BRANCHES];
    g_object_set(pipeline.sink, "drop", TRUE, NULL);
    gst_bin_add(GST_BIN(pipeline.bin), gst_element_factory_make("d3d11vkimport", NULL));
    pipeline_go(pipeline, GST_STATE_PAUSED);
    CHECK(gst_element_seek_simple(pipeline.bin, GST_FORMAT_TIME,
                                  GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_SEGMENT, 0));
    pipeline_go(pipeline, GST_STATE_PLAYING);
    for (int i = 0; i < BRANCHES; i++)
        threads[i] = g_thread_new("visitor", visit, pipeline_element(pipeline, "tee"));

    for (int left = 0; left < BRANCHES;) {
        GstMessage *message = gst_bus_timed_pop_filtered(
            GST_ELEMENT_BUS(pipeline.bin), 120 * GST_SECOND,
            GST_MESSAGE_SEGMENT_DONE | GST_MESSAGE_APPLICATION | GST_MESSAGE_ERROR);
        CHECK(message);
        if (GST_MESSAGE_TYPE(message) == GST_MESSAGE_ERROR)
            fail(__FILE__, __LINE__, "",
                 gst_structure_to_string(gst_message_get_structure(message)));
        if (GST_MESSAGE_TYPE(message) == GST_MESSAGE_APPLICATION)
            left++;
        else
            CHECK(gst_element_seek_simple(pipeline_element(pipeline, "demuxer"), GST_FORMAT_TIME,
                                          GST_SEEK_FLAG_SEGMENT, 0));
        gst_message_unref(message);
    }
    for (int i = 0; i < BRANCHES; i++)
        g_thread_join(threads[i]);
    pipeline_free(pipeline);
}

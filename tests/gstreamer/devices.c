// Whose devices are used, and what an application can learn from the elements.
#include "pipeline.h"

#include <gst/d3d11/gstd3d11.h>
#include <gst/vulkan/vulkan.h>

static void give(Pipeline pipeline, GstContext *context)
{
    gst_element_set_context(pipeline.bin, context);
    gst_context_unref(context);
}

static GstContext *ask(GstElement *element, const char *type)
{
    GstQuery *query = gst_query_new_context(type);
    GstContext *context;
    CHECK(gst_pad_query(element->sinkpads->data, query));
    gst_query_parse_context(query, &context);
    gst_context_ref(context);
    gst_query_unref(query);
    return context;
}

// Borrowed from the element.
static gpointer shared(GstElement *element, const char *type, const char *field)
{
    GstContext *context = ask(element, type);
    gpointer object =
        g_value_get_object(gst_structure_get_value(gst_context_get_structure(context), field));
    gst_context_unref(context);
    return object;
}

TEST(an_applications_d3d11_device_is_respected_and_costs_no_copy)
{
    Pipeline pipeline = pipeline_new(DOWNLOADING);
    GstD3D11Device *device = gst_d3d11_device_new(0, 0);
    give(pipeline, gst_d3d11_context_new(device));
    CHECK_EQUAL(pipeline_check_rest(pipeline), CLIP_FRAMES);
    CHECK(shared(pipeline_element(pipeline, "decoder"), GST_D3D11_DEVICE_HANDLE_CONTEXT_TYPE,
                 "device") == device);
    CHECK(!is_rig() || pipeline_said(pipeline, GST_MESSAGE_INFO, "route=direct"));
    pipeline_free(pipeline);
    gst_object_unref(device);
}

TEST(an_applications_vulkan_device_is_respected_and_the_log_says_what_it_lacks)
{
    Pipeline pipeline = pipeline_new(DOWNLOADING);
    GstVulkanInstance *instance = gst_vulkan_instance_new();
    CHECK(gst_vulkan_instance_open(instance, NULL));
    GstVulkanDevice *device = gst_vulkan_device_new_with_index(instance, 0);
    CHECK(gst_vulkan_device_open(device, NULL));
    GstContext *context = gst_context_new(GST_VULKAN_DEVICE_CONTEXT_TYPE_STR, TRUE);
    gst_context_set_vulkan_device(context, device);
    give(pipeline, context);
    CHECK_EQUAL(pipeline_check_rest(pipeline), CLIP_FRAMES);
    CHECK(shared(pipeline_element(pipeline, "import"), GST_VULKAN_DEVICE_CONTEXT_TYPE_STR,
                 GST_VULKAN_DEVICE_CONTEXT_TYPE_STR) == device);
    CHECK(pipeline_said(pipeline, GST_MESSAGE_WARNING, "lacks VK_KHR_external_memory_win32"));
    pipeline_free(pipeline);
    gst_object_unref(device);
    gst_object_unref(instance);
}

TEST(devices_are_shared_whichever_element_starts_first)
{
    static const char *const names[] = { "decoder", "import", "download" };
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        Pipeline pipeline = pipeline_new(DOWNLOADING " name=download");
        CHECK(gst_element_set_state(pipeline_element(pipeline, names[i]), GST_STATE_READY));
        CHECK_EQUAL(pipeline_check_rest(pipeline), CLIP_FRAMES);
        GstStructure *stats;
        g_object_get(pipeline_element(pipeline, "import"), "stats", &stats, NULL);
        CHECK(!is_rig() || !strcmp(gst_structure_get_string(stats, "route"), "direct"));
        gst_structure_free(stats);
        pipeline_free(pipeline);
    }
}

// Whether the decoder of a pipeline with no element of ours shares its textures.
static bool stock_pipeline_shares(GstContext *context)
{
    Pipeline stock = pipeline_new("video/x-raw(memory:D3D11Memory)");
    D3D11_TEXTURE2D_DESC desc;
    if (context)
        give(stock, context);
    pipeline_go(stock, GST_STATE_PLAYING);
    GstBuffer *buffer = pipeline_pull(stock);
    CHECK(buffer);
    ID3D11Texture2D_GetDesc((ID3D11Texture2D *)gst_d3d11_memory_get_resource_handle(
                                GST_D3D11_MEMORY_CAST(gst_buffer_peek_memory(buffer, 0))),
                            &desc);
    CHECK_EQUAL(GST_VIDEO_DECODER_SRC_PAD(pipeline_element(stock, "decoder"))->num_probes, 0);
    check_picture(buffer);
    pipeline_free(stock);
    return desc.MiscFlags != 0;
}

TEST(an_importer_leaves_other_pipelines_alone)
{
    Pipeline ours = pipeline_new(DOWNLOADING);
    GstElement *loose = gst_object_ref_sink(gst_element_factory_make("d3d11vkimport", NULL));
    GstD3D11Device *device = gst_d3d11_device_new(0, 0);
    give(ours, gst_d3d11_context_new(device));
    pipeline_go(ours, GST_STATE_PAUSED);
    CHECK(!stock_pipeline_shares(NULL));
    CHECK(!stock_pipeline_shares(gst_d3d11_context_new(device)));
    pipeline_free(ours);
    gst_object_unref(loose);
    gst_object_unref(device);
}

TEST(an_application_may_give_the_importers_device_to_another_pipelines_decoder)
{
    pipeline_init();
    Pipeline ours = { .bin =
                          gst_parse_launch("appsrc ! d3d11vkimport name=import ! fakesink", NULL) };
    CHECK(stock_pipeline_shares(
        ask(pipeline_element(ours, "import"), GST_D3D11_DEVICE_HANDLE_CONTEXT_TYPE)));
    pipeline_free(ours);
}

static GstD3D11Device *device_of(Pipeline pipeline, const char *name)
{
    return shared(pipeline_element(pipeline, name), GST_D3D11_DEVICE_HANDLE_CONTEXT_TYPE, "device");
}

// An encoder opens its session on its device as it starts, and then registers what arrives.
TEST(a_stock_element_beside_us_starts_with_the_device_of_the_decoders_textures)
{
    static const char *const first[] = { "sibling", "decoder", "import" };
    for (size_t i = 0; i < COUNT_OF(first); i++) {
        Pipeline pipeline =
            pipeline_new("tee name=t ! queue ! d3d11vkimport name=import ! d3d11vkconvert ! "
                         "fakesink t. ! queue ! d3d11upload name=sibling");
        ID3D11Device *owner;
        gst_element_set_state(pipeline_element(pipeline, first[i]), GST_STATE_PAUSED);
        gst_element_set_state(pipeline_element(pipeline, "sibling"), GST_STATE_PAUSED);
        ID3D11Device *opened = gst_d3d11_device_get_device_handle(device_of(pipeline, "sibling"));
        ID3D11Device_AddRef(opened);
        pipeline_go(pipeline, GST_STATE_PLAYING);
        GstBuffer *buffer = pipeline_pull(pipeline);
        CHECK(buffer);
        GstD3D11Memory *memory = GST_D3D11_MEMORY_CAST(gst_buffer_peek_memory(buffer, 0));
        ID3D11Resource_GetDevice(gst_d3d11_memory_get_resource_handle(memory), &owner);
        CHECK(owner == opened && memory->device == device_of(pipeline, "decoder"));
        RELEASE(owner);
        RELEASE(opened);
        check_picture(buffer);
        check_no_copy(pipeline_element(pipeline, "import"));
        pipeline_free(pipeline);
    }
}

TEST(exported_textures_belong_to_the_device_that_their_memory_names)
{
    Pipeline pipeline = pipeline_new("d3d11vkimport ! " AS_NV12 " ! d3d11vkexport");
    pipeline_go(pipeline, GST_STATE_PLAYING);
    GstBuffer *buffer = pipeline_pull(pipeline);
    CHECK(buffer);
    GstD3D11Memory *memory = GST_D3D11_MEMORY_CAST(gst_buffer_peek_memory(buffer, 0));
    ID3D11Device *owner;
    ID3D11Resource_GetDevice(gst_d3d11_memory_get_resource_handle(memory), &owner);
    CHECK(owner == gst_d3d11_device_get_device_handle(memory->device));
    CHECK(GST_IS_D3D11_BUFFER_POOL(buffer->pool));
    RELEASE(owner);
    check_picture(buffer);
    pipeline_free(pipeline);
}

// Wine has no D3D12 video. This is the pool that those decoders make, whatever is proposed to them.
static GstPadProbeReturn allocate_as_d3d12_does(GstPad *pad, GstPadProbeInfo *info, gpointer flags)
{
    D3D11_TEXTURE2D_DESC desc;
    GstVideoInfo video;
    GstBuffer *buffer;
    GstCaps *caps;
    if (GST_QUERY_TYPE(info->data) != GST_QUERY_ALLOCATION)
        return GST_PAD_PROBE_OK;
    GstD3D11Device *device =
        shared(GST_PAD_PARENT(pad), GST_D3D11_DEVICE_HANDLE_CONTEXT_TYPE, "device");
    GstBufferPool *pool = gst_d3d11_buffer_pool_new(device);
    GstStructure *config = gst_buffer_pool_get_config(pool);
    gst_query_parse_allocation(info->data, &caps, NULL);
    gst_video_info_from_caps(&video, caps);
    GstD3D11AllocationParams *params =
        gst_d3d11_allocation_params_new(device, &video, GST_D3D11_ALLOCATION_FLAG_DEFAULT,
                                        D3D11_BIND_RENDER_TARGET | D3D11_BIND_SHADER_RESOURCE, 0);
    gst_buffer_pool_config_set_params(config, caps, video.size, 0, 0);
    gst_buffer_pool_config_set_d3d11_allocation_params(config, params);
    gst_d3d11_allocation_params_free(params);
    CHECK(gst_buffer_pool_set_config(pool, config) && gst_buffer_pool_set_active(pool, TRUE));
    CHECK(gst_buffer_pool_acquire_buffer(pool, &buffer, NULL) == GST_FLOW_OK);
    gst_d3d11_memory_get_texture_desc(GST_D3D11_MEMORY_CAST(gst_buffer_peek_memory(buffer, 0)),
                                      &desc);
    *(UINT *)flags = desc.MiscFlags;
    gst_buffer_unref(buffer);
    gst_buffer_pool_set_active(pool, FALSE);
    gst_object_unref(pool);
    return GST_PAD_PROBE_REMOVE;
}

TEST(what_a_d3d12_decoder_would_copy_into_is_shareable)
{
    Pipeline pipeline = pipeline_new(DOWNLOADING);
    UINT flags = 0;
    gst_pad_add_probe(pipeline_element(pipeline, "decoder")->srcpads->data,
                      GST_PAD_PROBE_TYPE_QUERY_DOWNSTREAM | GST_PAD_PROBE_TYPE_PULL,
                      allocate_as_d3d12_does, &flags, NULL);
    pipeline_go(pipeline, GST_STATE_PAUSED);
    CHECK(!is_rig() || (flags & D3D11_RESOURCE_MISC_SHARED));
    pipeline_free(pipeline);
}

TEST_ON(the_stats_property_counts_frames_copies_and_waits, "nt-only no-fence")
{
    Pipeline pipeline = pipeline_new(DOWNLOADING);
    guint64 frames, copies, waits;
    GstStructure *stats;
    pipeline_check_rest(pipeline);
    g_object_get(pipeline_element(pipeline, "import"), "stats", &stats, NULL);
    CHECK(gst_structure_get(stats, "frames", G_TYPE_UINT64, &frames, "copies", G_TYPE_UINT64,
                            &copies, "waits", G_TYPE_UINT64, &waits, NULL));
    CHECK(frames == CLIP_FRAMES && copies == CLIP_FRAMES);
    CHECK_EQUAL(waits >= CLIP_FRAMES, profile_is("no-fence"));
    gst_structure_free(stats);
    pipeline_free(pipeline);
}

TEST(another_device_opens_an_exported_buffer_through_its_meta)
{
    Pipeline pipeline = pipeline_new("d3d11vkimport ! d3d11vkexport");
    D3D other = d3d_open(0);
    pipeline_go(pipeline, GST_STATE_PLAYING);
    for (uint32_t i = 0; i < 10; i++) {
        GstBuffer *buffer = pipeline_pull(pipeline);
        const GstD3D11VkExportMeta *meta =
            buffer ? gst_buffer_get_d3d11vk_export_meta(buffer) : NULL;
        ID3D11Texture2D *texture;
        ID3D11Fence *fence;
        CHECK(meta && gst_is_d3d11_memory(gst_buffer_peek_memory(buffer, 0)));
        CHECK_EQUAL(GST_BUFFER_PTS(buffer), i * FRAME_TIME);
        CHECK(SUCCEEDED(ID3D11Device5_OpenSharedResource1(
            other.device, meta->handle, &IID_ID3D11Texture2D, (void **)&texture)));
        CHECK(SUCCEEDED(ID3D11Device5_OpenSharedFence(other.device, meta->fence_handle,
                                                      &IID_ID3D11Fence, (void **)&fence)));
        ID3D11DeviceContext4_Wait(other.context, fence, meta->fence_value);
        CHECK(pictures_match(d3d_read(other, texture, 0), clip_picture(i)));
        RELEASE(fence);
        RELEASE(texture);
        gst_buffer_unref(buffer);
    }
    d3d_close(other);
    pipeline_free(pipeline);
}

// What every stock element does for each frame.
static gpointer use_fences(gpointer device)
{
    for (int i = 0; i < 20000; i++) {
        GstVulkanFence *fence = gst_vulkan_device_create_fence(device, NULL);
        CHECK(fence && !gst_vulkan_fence_is_signaled(fence) && fence->device == device);
        gst_vulkan_fence_unref(fence);
    }
    return NULL;
}

TEST(stock_elements_on_many_threads_may_take_fences_from_our_device)
{
    Pipeline pipeline = pipeline_new(DOWNLOADING);
    GThread *threads[8];
    pipeline_go(pipeline, GST_STATE_READY);
    gpointer device =
        shared(pipeline_element(pipeline, "import"), GST_VULKAN_DEVICE_CONTEXT_TYPE_STR,
               GST_VULKAN_DEVICE_CONTEXT_TYPE_STR);
    for (size_t i = 0; i < COUNT_OF(threads); i++)
        threads[i] = g_thread_new("fences", use_fences, device);
    for (size_t i = 0; i < COUNT_OF(threads); i++)
        g_thread_join(threads[i]);
    pipeline_free(pipeline);
}

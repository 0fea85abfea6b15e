// Whose devices are used, and what an application can learn from the elements.
#include "pipeline.h"

#include <gst/app/gstappsrc.h>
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

TEST(an_applications_d3d11_device_is_respected)
{
    Pipeline pipeline = pipeline_new(DOWNLOADING);
    GstD3D11Device *device = gst_d3d11_device_new(0, 0);
    give(pipeline, gst_d3d11_context_new(device));
    CHECK_EQUAL(pipeline_check_rest(pipeline), CLIP_FRAMES);
    CHECK(shared(pipeline_element(pipeline, "decoder"), GST_D3D11_DEVICE_HANDLE_CONTEXT_TYPE,
                 "device") == device);
    CHECK(pipeline_said(pipeline, GST_MESSAGE_WARNING, "D3D11_RESOURCE_MISC_SHARED"));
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

TEST(the_forwarding_device_keeps_the_rules_of_com)
{
    const IID *const faces[] = { &IID_ID3D11Device,  &IID_ID3D11Device1,    &IID_ID3D11Device2,
                                 &IID_ID3D11Device3, &IID_ID3D11Device4,    &IID_ID3D11Device5,
                                 &IID_IDXGIDevice,   &IID_ID3D11VideoDevice };
    Pipeline pipeline = pipeline_new(DOWNLOADING);
    IUnknown *identity, *face, *again;
    pipeline_go(pipeline, GST_STATE_READY);
    ID3D11Device *device = gst_d3d11_device_get_device_handle(shared(
        pipeline_element(pipeline, "import"), GST_D3D11_DEVICE_HANDLE_CONTEXT_TYPE, "device"));
    CHECK(SUCCEEDED(ID3D11Device_QueryInterface(device, &IID_IUnknown, (void **)&identity)));
    pipeline_free(pipeline);

    for (size_t from = 0; from < COUNT_OF(faces); from++) {
        CHECK(SUCCEEDED(IUnknown_QueryInterface(identity, faces[from], (void **)&face)));
        for (size_t to = 0; to < COUNT_OF(faces); to++) {
            CHECK(SUCCEEDED(IUnknown_QueryInterface(face, faces[to], (void **)&again)));
            RELEASE(again);
        }
        CHECK(SUCCEEDED(IUnknown_QueryInterface(face, &IID_IUnknown, (void **)&again)) &&
              again == identity);
        RELEASE(again);
        CHECK(IUnknown_QueryInterface(face, &IID_ID3D11Texture2D, (void **)&again) ==
                  E_NOINTERFACE &&
              !again);
        RELEASE(face);
    }

    // Only a decoder's textures are changed.
    D3D11_TEXTURE2D_DESC desc = texture_desc(DXGI_FORMAT_NV12, 64, 64, 2, 0);
    for (int decodes = 0; decodes < 2; decodes++) {
        ID3D11Texture2D *texture;
        desc.BindFlags = decodes ? D3D11_BIND_DECODER : D3D11_BIND_SHADER_RESOURCE;
        CHECK(SUCCEEDED(ID3D11Device_CreateTexture2D(device, &desc, NULL, &texture)));
        ID3D11Texture2D_GetDesc(texture, &desc);
        CHECK_EQUAL(desc.MiscFlags != 0, decodes);
        RELEASE(texture);
    }
    CHECK_EQUAL(IUnknown_Release(identity), 0);
}

static bool owns_its_textures(GstD3D11Device *device)
{
    ID3D11Device *handle = gst_d3d11_device_get_device_handle(device), *owner;
    D3D11_TEXTURE2D_DESC desc = texture_desc(DXGI_FORMAT_R8G8B8A8_UNORM, 16, 16, 1, 0);
    ID3D11Texture2D *texture;
    CHECK(SUCCEEDED(ID3D11Device_CreateTexture2D(handle, &desc, NULL, &texture)));
    ID3D11Texture2D_GetDevice(texture, &owner);
    RELEASE(texture);
    RELEASE(owner);
    return owner == handle;
}

static GstD3D11Device *device_given_to(Pipeline pipeline, const char *name)
{
    GstContext *context = gst_element_get_context(pipeline_element(pipeline, name),
                                                  GST_D3D11_DEVICE_HANDLE_CONTEXT_TYPE);
    CHECK(context);
    gst_context_unref(context); // the element keeps it
    return g_value_get_object(
        gst_structure_get_value(gst_context_get_structure(context), "device"));
}

TEST(only_decoders_are_given_the_forwarding_device)
{
    static const char *const others[] = { "sibling", "after", "capture" };
    for (int decoder_first = 0; decoder_first < 2; decoder_first++) {
        Pipeline pipeline = pipeline_new(
            "tee name=t ! d3d11videosink name=sibling d3d11testsrc name=capture ! d3d11vkimport ! "
            "fakesink t. ! d3d11vkimport ! d3d11vkexport ! d3d11download name=after");
        if (decoder_first)
            gst_element_set_state(pipeline_element(pipeline, "decoder"), GST_STATE_READY);
        pipeline_go(pipeline, GST_STATE_READY);
        // Before 1.24 a sink waits for PAUSED, and so does a filter.
        for (size_t i = 0; i < COUNT_OF(others); i++) {
            gst_element_set_state(pipeline_element(pipeline, others[i]), GST_STATE_PAUSED);
            CHECK(owns_its_textures(device_given_to(pipeline, others[i])));
        }
        CHECK(!owns_its_textures(device_given_to(pipeline, "decoder")));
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
    RELEASE(owner);
    check_picture(buffer);
    pipeline_free(pipeline);
}

// Wine has no D3D12 video. This is the pool that those decoders make, whatever is proposed to them.
TEST(what_a_d3d12_decoder_would_copy_into_is_shareable)
{
    Pipeline pipeline = pipeline_new(DOWNLOADING);
    pipeline_go(pipeline, GST_STATE_READY);
    GstD3D11Device *device = device_given_to(pipeline, "decoder");
    GstBufferPool *pool = gst_d3d11_buffer_pool_new(device);
    GstStructure *config = gst_buffer_pool_get_config(pool);
    GstCaps *caps = gst_caps_from_string("video/x-raw(memory:D3D11Memory),format=NV12,width=64,"
                                         "height=48,framerate=1/1");
    GstVideoInfo info;
    GstBuffer *buffer;
    gst_video_info_from_caps(&info, caps);
    GstD3D11AllocationParams *params =
        gst_d3d11_allocation_params_new(device, &info, GST_D3D11_ALLOCATION_FLAG_DEFAULT,
                                        D3D11_BIND_RENDER_TARGET | D3D11_BIND_SHADER_RESOURCE, 0);
    gst_buffer_pool_config_set_params(config, caps, info.size, 0, 0);
    gst_buffer_pool_config_set_d3d11_allocation_params(config, params);
    gst_d3d11_allocation_params_free(params);
    CHECK(gst_buffer_pool_set_config(pool, config) && gst_buffer_pool_set_active(pool, TRUE));
    CHECK(gst_buffer_pool_acquire_buffer(pool, &buffer, NULL) == GST_FLOW_OK);

    Pipeline user = { .bin = gst_parse_launch("appsrc name=source format=time ! d3d11vkimport "
                                              "name=import ! d3d11vkconvert ! fakesink",
                                              NULL) };
    GstAppSrc *source = GST_APP_SRC(pipeline_element(user, "source"));
    gst_app_src_set_caps(source, caps);
    gst_element_set_state(user.bin, GST_STATE_PLAYING);
    gst_app_src_push_buffer(source, buffer);
    gst_app_src_end_of_stream(source);
    pipeline_finish(user);
    check_no_copy(pipeline_element(user, "import"));
    pipeline_free(user);
    gst_buffer_pool_set_active(pool, FALSE);
    gst_object_unref(pool);
    gst_caps_unref(caps);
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

// Drivers that share badly.
#include "raw.h"

static const char *const video_extensions[] = {
    VK_KHR_EXTERNAL_MEMORY_WIN32_EXTENSION_NAME,
    VK_KHR_VIDEO_QUEUE_EXTENSION_NAME,
    VK_KHR_VIDEO_MAINTENANCE_1_EXTENSION_NAME,
    VK_KHR_VIDEO_ENCODE_QUEUE_EXTENSION_NAME,
};

static void use_video_device(uint32_t extensions, bool feature)
{
    VkPhysicalDeviceVideoMaintenance1FeaturesKHR video = { STYPE(
        PHYSICAL_DEVICE_VIDEO_MAINTENANCE_1_FEATURES_KHR) };
    VkPhysicalDeviceFeatures2 features = { STYPE(PHYSICAL_DEVICE_FEATURES_2), .pNext = &video };
    vkGetPhysicalDeviceFeatures2(f->vulkan->physical_device, &features);
    CHECK(video.videoMaintenance1 && features.pNext == &video);
    video.videoMaintenance1 = feature;
    use_own_device(video_extensions, extensions, &video);
}

static VkImageCreateInfo video_info(uint32_t width, uint32_t height)
{
    VkImageCreateInfo info = nv12_info(width, height, 1);
    info.usage |= VK_IMAGE_USAGE_VIDEO_ENCODE_SRC_BIT_KHR;
    info.flags |= VK_IMAGE_CREATE_VIDEO_PROFILE_INDEPENDENT_BIT_KHR;
    return info;
}

static bool video_import_is_right(uint32_t width, uint32_t height)
{
    set_up_nv12(width, height, 1);
    use_video_device(COUNT_OF(video_extensions), true);
    d3d_write(f->d3d, texture, 0, 1);
    CHECK(d3d_holds(f->d3d, texture, 0, 1));
    bind_like(video_info(width, height), NT);
    D3D11VkFrame frame = nv12_frame(width, height, 0);
    CHECK(!barrier(ACQUIRE, GENERAL, GENERAL, 0));
    bool right = vulkan_holds(f, &frame, 1);
    unbind_image();
    tear_down();
    return right;
}

TEST_ON(video_usage_works_at_multiples_of_64, "planar-video-only")
{
    CHECK(video_import_is_right(128, 64));
    CHECK(!video_import_is_right(128, 48));
    CHECK(!video_import_is_right(96, 64));
    CHECK_EQUAL(driver_count("gpu_resets"), 0);
}

TEST_ON(video_rules, "planar-video-only")
{
    VkImageCreateInfo no_profile = video_info(64, 64), plain = image_info();
    VkImageView view;
    no_profile.flags = 0;
    set_up_nv12(64, 64, 1);
    use_video_device(COUNT_OF(video_extensions) - 1, true);
    TRIPS("VUID-VkImageCreateInfo-usage-parameter", CHECK(!create(video_info(64, 64), NT)));
    use_video_device(COUNT_OF(video_extensions), false);
    TRIPS("VUID-VkImageCreateInfo-flags-08328", CHECK(!create(video_info(64, 64), NT)));
    TRIPS("VUID-VkImageCreateInfo-usage-04816", CHECK(!create(no_profile, NT)));

    plain.usage = VK_IMAGE_USAGE_SAMPLED_BIT;
    bind_own(plain);
    VkImageViewUsageCreateInfo usage = { STYPE(IMAGE_VIEW_USAGE_CREATE_INFO),
                                         .usage = VK_IMAGE_USAGE_VIDEO_ENCODE_SRC_BIT_KHR };
    VkImageViewCreateInfo info = { STYPE(IMAGE_VIEW_CREATE_INFO),
                                   .pNext = &usage,
                                   .image = image,
                                   .viewType = VK_IMAGE_VIEW_TYPE_2D,
                                   .format = plain.format,
                                   .subresourceRange = { VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 1 } };
    TRIPS("VUID-VkImageViewCreateInfo-pNext-02662", vkCreateImageView(device, &info, NULL, &view));
    vkDestroyImageView(device, view, NULL);
    unbind_image();
    tear_down();
}

TEST_ON(compression_keeps_noise_and_spoils_flat_regions, "planar-compressed")
{
    enum { WIDTH = 80, HEIGHT = 18, LAYER = 1, FLAT = WIDTH * 4 };
    set_up_nv12(WIDTH, HEIGHT, 3);
    bind_like(nv12_info(WIDTH, HEIGHT, 3), NT);
    D3D11VkFrame frame = nv12_frame(WIDTH, HEIGHT, LAYER);
    d3d_write(f->d3d, texture, LAYER, 1);
    CHECK(d3d_holds(f->d3d, texture, LAYER, 1));
    barrier(ACQUIRE, GENERAL, GENERAL, 0);
    CHECK(vulkan_holds(f, &frame, 1));
    vulkan_write(f, &frame, 2);
    barrier(RELEASE, GENERAL, GENERAL, 0);
    CHECK(d3d_holds(f->d3d, texture, LAYER, 2));

    Picture given = picture_new(DXGI_FORMAT_NV12, WIDTH, HEIGHT, 3);
    memset(given.bytes, 16, FLAT);
    ID3D11DeviceContext4_UpdateSubresource(f->d3d.context, (ID3D11Resource *)texture, LAYER, NULL,
                                           given.bytes, WIDTH, 0);
    free(d3d_read(f->d3d, texture, LAYER).bytes);
    barrier(ACQUIRE, GENERAL, GENERAL, 0);
    Picture seen = transfer_end(transfer_begin(f, &frame, NULL, VK_NULL_HANDLE));
    barrier(RELEASE, GENERAL, GENERAL, 0);
    CHECK(!memchr(seen.bytes, 16, FLAT));
    CHECK(!memcmp(seen.bytes + FLAT, given.bytes + FLAT, given.size - FLAT));
    CHECK(pictures_match(d3d_read(f->d3d, texture, LAYER), given));
    free(seen.bytes);
    unbind_image();
    tear_down();
}

TEST_ON(a_dead_fence_works_within_each_api_alone, "dead-fence")
{
    set_up(0, SHARE_NT, 0);
    HANDLE shared = fence_handle_new();
    VkSemaphore first = timeline_new(f), second = timeline_new(f);
    ID3D11Fence *fences[2];
    for (size_t i = 0; i < COUNT_OF(fences); i++)
        ID3D11Device5_OpenSharedFence(f->d3d.device, shared, &IID_ID3D11Fence, (void **)&fences[i]);
    CHECK(!import_fence(first, FENCE, shared, NULL, 0));
    CHECK(!import_fence(second, FENCE, shared, NULL, 0));

    ID3D11DeviceContext4_Signal(f->d3d.context, fences[0], 1);
    ID3D11DeviceContext4_Flush(f->d3d.context);
    ID3D11Fence_SetEventOnCompletion(fences[1], 1, NULL);
    CHECK_EQUAL(await_point(first, 1, 0), VK_TIMEOUT);

    submit_points(f->vulkan->queue, first, 1, first, 2);
    timeline_signal(f, first, 1);
    CHECK(!await_point(second, 2, PATIENCE_MS));
    CHECK_EQUAL(ID3D11Fence_GetCompletedValue(fences[0]), 1);

    CHECK(!vkQueueWaitIdle(f->vulkan->queue));
    vkDestroySemaphore(device, second, NULL);
    vkDestroySemaphore(device, first, NULL);
    RELEASE(fences[1]);
    RELEASE(fences[0]);
    CloseHandle(shared);
    tear_down();
}

static bool imports(uint32_t layers)
{
    set_up_nv12(16, 16, layers);
    image = create(nv12_info(16, 16, layers), NT);
    CHECK(image);
    memory = import(image, from(NT, handle, NULL));
    unbind_image();
    tear_down();
    return memory;
}

TEST_ON(more_than_8_layers_fail_to_import, "small-arrays")
{
    CHECK(imports(8));
    CHECK(!imports(9));
}

TEST(the_import_fault_fails_every_planar_import_from_the_nth)
{
    driver_fault("import:2");
    CHECK(imports(1));
    CHECK(!imports(1));
    CHECK(!imports(1));
}

static bool can_share(D3D d3d, DXGI_FORMAT format, UINT slices)
{
    D3D11_TEXTURE2D_DESC desc = texture_desc(format, 16, 16, slices, SHARE_NT);
    ID3D11Texture2D *shared = NULL;
    HRESULT result = ID3D11Device5_CreateTexture2D(d3d.device, &desc, NULL, &shared);
    RELEASE(shared);
    return SUCCEEDED(result);
}

TEST_ON(extended_sharing_is_reported_where_it_works, "small-arrays rgba-only")
{
    D3D d3d = d3d_open(0);
    D3D11_FEATURE_DATA_D3D11_OPTIONS options;
    bool extended = !profile_is("rgba-only");
    CHECK(SUCCEEDED(ID3D11Device5_CheckFeatureSupport(d3d.device, D3D11_FEATURE_D3D11_OPTIONS,
                                                      &options, sizeof(options))));
    CHECK_EQUAL(options.ExtendedResourceSharing, extended);
    CHECK(can_share(d3d, RGBA, 1) && can_share(d3d, DXGI_FORMAT_B8G8R8A8_UNORM, 1));
    CHECK_EQUAL(can_share(d3d, RGBA, 2), extended);
    CHECK_EQUAL(can_share(d3d, DXGI_FORMAT_NV12, 1), extended);
    CHECK_EQUAL(can_share(d3d, DXGI_FORMAT_R8_UNORM, 1), extended);
    CHECK_EQUAL(can_share(d3d, DXGI_FORMAT_R16G16_UNORM, 1), extended);
    d3d_close(d3d);
}

static void print_uuid(const uint8_t *uuid)
{
    putchar(' ');
    for (unsigned i = 0; i < VK_UUID_SIZE; i++)
        printf("%02x", uuid[i]);
}

// For test_rig.py.
TEST_ON(print_identity, "")
{
    VkPhysicalDeviceIDProperties id = { STYPE(PHYSICAL_DEVICE_ID_PROPERTIES) };
    VkPhysicalDeviceProperties2 properties = { STYPE(PHYSICAL_DEVICE_PROPERTIES_2), .pNext = &id };
    IDXGIFactory1 *factory;
    IDXGIAdapter *adapter;
    DXGI_ADAPTER_DESC desc;
    f = fixture_open_devices(0, 0);
    vkGetPhysicalDeviceProperties2(f->vulkan->physical_device, &properties);
    CHECK(SUCCEEDED(CreateDXGIFactory1(&IID_IDXGIFactory1, (void **)&factory)));
    CHECK(SUCCEEDED(IDXGIFactory1_EnumAdapters(factory, 0, &adapter)));
    CHECK(SUCCEEDED(IDXGIAdapter_GetDesc(adapter, &desc)));
    printf("%x %x", properties.properties.vendorID, desc.VendorId);
    print_uuid(id.deviceUUID);
    print_uuid(id.driverUUID);
    putchar('\n');
    RELEASE(adapter);
    RELEASE(factory);
    fixture_close(f);
}

// Two-plane textures that are laid out for a video engine, as on NVIDIA.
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

typedef struct Seen {
    bool luma, chroma;
} Seen;

// Which planes are those of `seed`'s picture. Frees `got`.
static Seen compare(Picture got, uint32_t seed)
{
    Picture wanted = picture_new(got.format, got.width, got.height, seed);
    size_t luma = (size_t)got.width * got.height;
    Seen seen = { !memcmp(got.bytes, wanted.bytes, luma),
                  !memcmp(got.bytes + luma, wanted.bytes + luma, got.size - luma) };
    free(wanted.bytes);
    free(got.bytes);
    return seen;
}

// Reads the import and then writes it. Luma always crosses.
static void check_layout(VkImageCreateInfo info, bool agrees)
{
    uint32_t width = info.extent.width, height = info.extent.height;
    set_up_nv12(width, height, 1);
    ID3D11Texture2D *next = texture_new(f->d3d, texture_desc(RGBA, 16, 16, 1, 0));
    ID3D11Texture2D *further = texture_new(f->d3d, texture_desc(RGBA, 16, 16, 1, 0));
    use_video_device(COUNT_OF(video_extensions), true);
    d3d_write(f->d3d, next, 0, 7);
    d3d_write(f->d3d, further, 0, 7);
    d3d_write(f->d3d, texture, 0, 1);
    CHECK(d3d_holds(f->d3d, texture, 0, 1));
    bind_like(info, NT);
    D3D11VkFrame frame = nv12_frame(width, height, 0);

    CHECK(!barrier(ACQUIRE, GENERAL, GENERAL, 0));
    Seen read = compare(transfer_end(transfer_begin(f, &frame, NULL, VK_NULL_HANDLE)), 1);
    CHECK(!barrier(RELEASE, GENERAL, GENERAL, 0));
    CHECK(read.luma && read.chroma == agrees);
    CHECK(d3d_holds(f->d3d, texture, 0, 1) && d3d_holds(f->d3d, next, 0, 7));

    CHECK(!barrier(ACQUIRE, GENERAL, GENERAL, 0));
    vulkan_write(f, &frame, 2);
    CHECK(!barrier(RELEASE, GENERAL, GENERAL, 0));
    Seen written = compare(d3d_read(f->d3d, texture, 0), 2);
    CHECK(written.luma && written.chroma == agrees);
    CHECK_EQUAL(d3d_holds(f->d3d, next, 0, 7), agrees);
    CHECK(d3d_holds(f->d3d, further, 0, 7));
    RELEASE(further);
    RELEASE(next);
}

TEST_ON(video_usage_works_at_multiples_of_512_by_128, "nvidia")
{
    static const uint32_t sizes[][2] = { { 512, 128 }, { 512, 64 }, { 256, 128 } };
    for (size_t i = 0; i < COUNT_OF(sizes); i++) {
        check_layout(video_info(sizes[i][0], sizes[i][1]), i == 0);
        CHECK(!barrier(ACQUIRE, GENERAL, GENERAL, 0));
        unbind_image();
        tear_down();
    }
    CHECK_EQUAL(driver_count("gpu_resets"), 0);
    CHECK_EQUAL(driver_count("video_imports"), COUNT_OF(sizes));
}

TEST_ON(a_plain_import_is_wrong_then_harmful_then_fatal, "nvidia planar-video-only")
{
    check_layout(nv12_info(512, 128, 1), false);
    CHECK_EQUAL(driver_count("gpu_resets"), 0);
    CHECK_EQUAL(barrier(ACQUIRE, GENERAL, GENERAL, 0), VK_ERROR_DEVICE_LOST);
    CHECK_EQUAL(driver_count("gpu_resets"), 1);
    CHECK_EQUAL(driver_count("planar_imports"), 1);
    CHECK_EQUAL(driver_count("video_imports"), 0);
    unbind_image();
    tear_down();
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

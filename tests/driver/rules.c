// Trips each of the stand-in driver's checks, with plain Vulkan and D3D11 calls.
#include "raw.h"

TEST(image_rules)
{
    set_up(0, SHARE_NT, 0);
    VkExternalMemoryImageCreateInfoNV nv = { STYPE(EXTERNAL_MEMORY_IMAGE_CREATE_INFO_NV) };
    VkImageCreateInfo infos[5];
    for (size_t i = 0; i < COUNT_OF(infos); i++)
        infos[i] = image_info();
    infos[0].pNext = &nv;
    infos[1].initialLayout = VK_IMAGE_LAYOUT_PREINITIALIZED;
    infos[2].format = infos[3].format = VK_FORMAT_G8_B8R8_2PLANE_420_UNORM;
    infos[2].extent.width = infos[3].extent.height = 63;
    infos[4].tiling = VK_IMAGE_TILING_LINEAR;
    TRIPS("VUID-VkImageCreateInfo-pNext-00990", CHECK(!create_unqueried(image_info(), NT)));
    TRIPS("VUID-VkImageCreateInfo-pNext-00990", CHECK(!create_unqueried(image_info(), NT | KMT)));
    TRIPS("VUID-VkImageCreateInfo-pNext-00988", CHECK(!create(infos[0], NT)));
    TRIPS("VUID-VkImageCreateInfo-pNext-01443", CHECK(!create(infos[1], NT)));
    TRIPS("VUID-VkImageCreateInfo-format-04712", CHECK(!create(infos[2], NT)));
    TRIPS("VUID-VkImageCreateInfo-format-04713", CHECK(!create(infos[3], NT)));
    TRIPS("VUID-VkImageCreateInfo-pNext-09861", CHECK(!create(infos[4], NT)));
    tear_down();
}

TEST(an_image_over_max_resource_size_is_refused)
{
    set_up(0, SHARE_NT, 0);
    VkImageCreateInfo info = image_info();
    info.extent = (VkExtent3D){ 8192, 8192, 1 };
    info.arrayLayers = 9;
    TRIPS("rig-max-resource-size", CHECK(!create(info, NT)));
    tear_down();
}

TEST(debug_functions_are_absent_unless_their_extension_is_enabled)
{
    D3D11VkVulkanParams params = { .instance_extensions =
                                       &(const char *){ VK_EXT_DEBUG_UTILS_EXTENSION_NAME },
                                   .instance_extension_count = 1 };
    D3D11VkVulkan *debugging;
    set_up(0, SHARE_NT, 0);
    CHECK_OK(d3d11vk_d3d_luid((ID3D11Device *)f->d3d.device, &params.luid));
    CHECK_OK(d3d11vk_vulkan_create(&params, &debugging));
    CHECK(!vkGetDeviceProcAddr(device, "vkCmdBeginDebugUtilsLabelEXT"));
    CHECK(vkGetDeviceProcAddr(debugging->device, "vkCmdBeginDebugUtilsLabelEXT"));
    d3d11vk_vulkan_destroy(debugging);
    tear_down();
}

TEST(import_rules)
{
    set_up(0, SHARE_NT, 0);
    VkImageCreateInfo wide = image_info(), disjoint = image_info();
    wide.extent.width = 128;
    disjoint.format = VK_FORMAT_G8_B8R8_2PLANE_420_UNORM;
    disjoint.flags = VK_IMAGE_CREATE_DISJOINT_BIT;
    VkImage images[] = { create(image_info(), NT), create(wide, NT), create(disjoint, NT),
                         create(image_info(), KMT) };
    VkImportMemoryWin32HandleInfoKHR right = from(NT, handle, NULL);
    VkImportMemoryWin32HandleInfoNV nv = { STYPE(IMPORT_MEMORY_WIN32_HANDLE_INFO_NV) };

#define REFUSED(rule, ...)                                                                         \
    TRIPS("VUID-VkImportMemoryWin32HandleInfoKHR-" rule,                                           \
          CHECK(!import(images[0], from(__VA_ARGS__))))
    REFUSED("handleType-parameter", NT | KMT, handle, NULL);
    REFUSED("handleType-00660", HANDLE_TYPE(OPAQUE_FD), handle, NULL);
    REFUSED("handleType-00661", KMT, handle, NULL);
    REFUSED("handleType-00661", HANDLE_TYPE(D3D12_RESOURCE), handle, NULL);
    REFUSED("handleType-01439", KMT, NULL, L"name");
    REFUSED("handleType-01440", NT, NULL, L"nothing");
    REFUSED("handle-01441", NT, handle, L"name");
    TRIPS("VUID-VkMemoryAllocateInfo-pNext-pNext", CHECK(!allocate(images[0], 0, BYTES, &nv)));
    TRIPS("VUID-VkMemoryAllocateInfo-memoryTypeIndex-00645",
          CHECK(!allocate(images[0], 0, BYTES, &right)));
    TRIPS("rig-dedicated-only", CHECK(!import(VK_NULL_HANDLE, right)));
    TRIPS("rig-image-mismatch", CHECK(!import(images[1], right)));
    TRIPS("VUID-VkMemoryDedicatedAllocateInfo-image-01797", CHECK(!import(images[2], right)));

    VkDeviceMemory imported[] = { import(images[0], right), import(images[3], right) };
    TRIPS("VUID-vkBindImageMemory-memory-02628",
          CHECK(vkBindImageMemory(device, images[1], imported[0], 0)));
    TRIPS("VUID-vkBindImageMemory-memory-02989",
          CHECK(vkBindImageMemory(device, images[3], imported[1], 0)));
    uint64_t size = driver_relabel(handle, true);
    right.handleType = HANDLE_TYPE(D3D12_HEAP);
    TRIPS("VUID-VkMemoryAllocateInfo-allocationSize-00647",
          CHECK(!allocate(VK_NULL_HANDLE, D3D_MEMORY_TYPE, size + 1, &right)));
    for (size_t i = 0; i < COUNT_OF(images); i++)
        vkDestroyImage(device, images[i], NULL);
    for (size_t i = 0; i < COUNT_OF(imported); i++)
        vkFreeMemory(device, imported[i], NULL);
    tear_down();
}

TEST_ON(a_type_that_is_not_importable_is_refused, "kmt-only")
{
    set_up(0, SHARE_NT, 0);
    TRIPS("VUID-VkImportMemoryWin32HandleInfoKHR-handleType-00658",
          CHECK(!import(VK_NULL_HANDLE, from(NT, handle, NULL))));
    tear_down();
}

TEST(properties_query_rules)
{
    VkMemoryWin32HandlePropertiesKHR out = { STYPE(MEMORY_WIN32_HANDLE_PROPERTIES_KHR) };
    set_up(0, SHARE_NT, 0);
#define QUERY(rule, ...)                                                                           \
    TRIPS("VUID-vkGetMemoryWin32HandlePropertiesKHR-" rule,                                        \
          CHECK(CALL(vkGetMemoryWin32HandlePropertiesKHR, __VA_ARGS__)))
    QUERY("handleType-parameter", 0, handle, &out);
    QUERY("handleType-00666", HANDLE_TYPE(OPAQUE_WIN32), handle, &out);
    QUERY("handle-00665", HANDLE_TYPE(D3D11_TEXTURE), NULL, &out);
    QUERY("pMemoryWin32HandleProperties-parameter", HANDLE_TYPE(D3D11_TEXTURE), handle, NULL);
    tear_down();
}

static VkResult fetch(VkDeviceMemory exported, unsigned type, HANDLE *out)
{
    VkMemoryGetWin32HandleInfoKHR info = { VK_STRUCTURE_TYPE_MEMORY_GET_WIN32_HANDLE_INFO_KHR, NULL,
                                           exported, type };
    return CALL(vkGetMemoryWin32HandleKHR, &info, out);
}

TEST(export_rules)
{
    set_up(0, SHARE_NT, 0);
    VkImageCreateInfo other_usage = image_info();
    other_usage.usage = VK_IMAGE_USAGE_SAMPLED_BIT;
    image = create(image_info(), OPAQUE_NT);
    VkImage other = create(other_usage, OPAQUE_NT);
    VkExportMemoryWin32HandleInfoKHR attributes = { STYPE(EXPORT_MEMORY_WIN32_HANDLE_INFO_KHR) };
    VkExportMemoryAllocateInfo export = { VK_STRUCTURE_TYPE_EXPORT_MEMORY_ALLOCATE_INFO,
                                          &attributes, OPAQUE_KMT };
    HANDLE opaque;
    TRIPS("VUID-VkExportMemoryWin32HandleInfoKHR-handleTypes-00657",
          CHECK(!allocate(image, 0, BYTES, &export)));
    export = (VkExportMemoryAllocateInfo){ export.sType, NULL, NT };
    TRIPS("VUID-VkExportMemoryAllocateInfo-handleTypes-00656",
          CHECK(!allocate(image, 0, BYTES, &export)));

    export.handleTypes = OPAQUE_NT;
    memory = allocate(image, 0, BYTES, &export);
    TRIPS("VUID-VkMemoryGetWin32HandleInfoKHR-handleType-00664",
          CHECK(fetch(memory, HANDLE_TYPE(OPAQUE_FD), &opaque)));
    TRIPS("VUID-VkMemoryGetWin32HandleInfoKHR-handleType-00662",
          CHECK(fetch(memory, OPAQUE_KMT, &opaque)));
    CHECK(!fetch(memory, OPAQUE_NT, &opaque));
    TRIPS("VUID-VkMemoryGetWin32HandleInfoKHR-handleType-00663",
          CHECK(fetch(memory, OPAQUE_NT, &(HANDLE){ 0 })));
    VkImportMemoryWin32HandleInfoKHR again = from(OPAQUE_NT, opaque, NULL);
    TRIPS("VUID-VkMemoryAllocateInfo-allocationSize-01743",
          CHECK(!allocate(image, 0, BYTES + 1, &again)));
    TRIPS("VUID-VkMemoryDedicatedAllocateInfo-image-01876",
          CHECK(!allocate(other, 0, BYTES, &again)));

    CHECK_EQUAL(driver_count("leaked_handles"), 2);
    CloseHandle(opaque);
    vkFreeMemory(device, memory, NULL);
    vkDestroyImage(device, other, NULL);
    vkDestroyImage(device, image, NULL);
    tear_down();
}

TEST_ON(nv_rules, "nv-only")
{
    set_up(0, SHARE_NT, 0);
    VkImportMemoryWin32HandleInfoNV info = { STYPE(IMPORT_MEMORY_WIN32_HANDLE_INFO_NV),
                                             .handleType = 3, .handle = handle };
    TRIPS("VUID-VkImportMemoryWin32HandleInfoNV-handleType-01327",
          CHECK(!allocate(VK_NULL_HANDLE, 0, BYTES, &info)));
    info.handleType = VK_EXTERNAL_MEMORY_HANDLE_TYPE_OPAQUE_WIN32_BIT_NV;
    TRIPS("VUID-VkImportMemoryWin32HandleInfoNV-handle-01328",
          CHECK(!allocate(VK_NULL_HANDLE, 0, BYTES, &info)));
    TRIPS("VUID-vkGetMemoryWin32HandleNV-handleType-01326",
          CHECK(CALL(vkGetMemoryWin32HandleNV, VK_NULL_HANDLE, info.handleType, &info.handle)));
    VkDevice other;
    TRIPS("VUID-vkCreateDevice-ppEnabledExtensionNames-01387",
          CHECK(!create_device(VK_NV_EXTERNAL_MEMORY_WIN32_EXTENSION_NAME, &other)));
    vkDestroyDevice(other, NULL);
    tear_down();
}

TEST(semaphore_rules)
{
    set_up(0, SHARE_NT, 0);
    HANDLE fence = fence_handle_new(), opaque;
    VkSemaphore timeline = timeline_new(f), binary, exported;
    VkSemaphoreCreateInfo info = { STYPE(SEMAPHORE_CREATE_INFO) };
    CHECK(!vkCreateSemaphore(device, &info, NULL, &binary));
#define NOT_IMPORTED(rule, ...)                                                                    \
    TRIPS("VUID-VkImportSemaphoreWin32HandleInfoKHR-" rule, CHECK(import_fence(__VA_ARGS__)))
    NOT_IMPORTED("handleType-01140", timeline, VK_EXTERNAL_SEMAPHORE_HANDLE_TYPE_SYNC_FD_BIT, fence,
                 NULL, 0);
    NOT_IMPORTED("handle-01469", timeline, FENCE, fence, L"name", 0);
    NOT_IMPORTED("flags-03322", timeline, FENCE, fence, NULL, VK_SEMAPHORE_IMPORT_TEMPORARY_BIT);
    NOT_IMPORTED("handleType-03262", binary, OPAQUE_SEMAPHORE, fence, NULL, 0);
    NOT_IMPORTED("handleType-01467", timeline, FENCE, NULL, L"nothing", 0);
    NOT_IMPORTED("handleType-01468", timeline, FENCE, handle, NULL, 0);

    VkSemaphoreTypeCreateInfo type = { STYPE(SEMAPHORE_TYPE_CREATE_INFO),
                                       .semaphoreType = VK_SEMAPHORE_TYPE_TIMELINE };
    VkExportSemaphoreCreateInfo export = { VK_STRUCTURE_TYPE_EXPORT_SEMAPHORE_CREATE_INFO, &type,
                                           FENCE };
    VkSemaphoreGetWin32HandleInfoKHR get = {
        STYPE(SEMAPHORE_GET_WIN32_HANDLE_INFO_KHR), .semaphore = timeline,
        .handleType = VK_EXTERNAL_SEMAPHORE_HANDLE_TYPE_OPAQUE_WIN32_BIT
    };
    info.pNext = &export;
    TRIPS("VUID-VkExportSemaphoreCreateInfo-handleTypes-01124",
          CHECK(vkCreateSemaphore(device, &info, NULL, &exported)));
    TRIPS("VUID-VkSemaphoreGetWin32HandleInfoKHR-handleType-01126",
          CHECK(CALL(vkGetSemaphoreWin32HandleKHR, &get, &opaque)));
    export.handleTypes = OPAQUE_SEMAPHORE;
    CHECK(!vkCreateSemaphore(device, &info, NULL, &get.semaphore) &&
          !CALL(vkGetSemaphoreWin32HandleKHR, &get, &opaque));
    CloseHandle(opaque);
    TRIPS("VUID-VkSemaphoreGetWin32HandleInfoKHR-handleType-01127",
          CHECK(CALL(vkGetSemaphoreWin32HandleKHR, &get, &opaque)));

    VkD3D12FenceSubmitInfoKHR values = { STYPE(D3D12_FENCE_SUBMIT_INFO_KHR),
                                         .waitSemaphoreValuesCount = 1 };
    VkSubmitInfo submit = { STYPE(SUBMIT_INFO), .pNext = &values };
    TRIPS("VUID-VkD3D12FenceSubmitInfoKHR-waitSemaphoreValuesCount-00079",
          vkQueueSubmit(f->vulkan->queue, 1, &submit, VK_NULL_HANDLE));
    values = (VkD3D12FenceSubmitInfoKHR){ values.sType, .signalSemaphoreValuesCount = 1 };
    TRIPS("VUID-VkD3D12FenceSubmitInfoKHR-signalSemaphoreValuesCount-00080",
          vkQueueSubmit(f->vulkan->queue, 1, &submit, VK_NULL_HANDLE));

    VkDevice plain;
    info.pNext = &type;
    CHECK(!create_device(NULL, &plain));
    TRIPS("VUID-VkSemaphoreTypeCreateInfo-timelineSemaphore-03252",
          vkCreateSemaphore(plain, &info, NULL, &exported));
    vkDestroySemaphore(plain, exported, NULL);
    vkDestroyDevice(plain, NULL);
    vkDestroySemaphore(device, get.semaphore, NULL);
    vkDestroySemaphore(device, binary, NULL);
    vkDestroySemaphore(device, timeline, NULL);
    CloseHandle(fence);
    tear_down();
}

TEST_ON(another_adapters_objects_are_refused, "two-adapters")
{
    set_up(1, SHARE_NT, 0);
    HANDLE fence = fence_handle_new(), named;
    VkSemaphore timeline = timeline_new(f);
    ID3D11Texture2D *second = texture_new(f->d3d, texture_desc(RGBA, 64, 64, 1, SHARE_NT));
    IDXGIResource1 *resource;
    ID3D11Texture2D_QueryInterface(second, &IID_IDXGIResource1, (void **)&resource);
    IDXGIResource1_CreateSharedHandle(resource, NULL, GENERIC_ALL, L"d3d11vk-far", &named);
    TRIPS("VUID-VkImportSemaphoreWin32HandleInfoKHR-handle-01542",
          CHECK(import_fence(timeline, FENCE, fence, NULL, 0)));
    // Each of these breaks two rules.
    TRIPS("VUID-VkImportMemoryWin32HandleInfoKHR-handle-00659 "
          "VUID-VkImportMemoryWin32HandleInfoKHR-handle-01518",
          CHECK(!import(VK_NULL_HANDLE, from(NT, handle, NULL))));
    TRIPS("VUID-VkImportMemoryWin32HandleInfoKHR-handle-00659 "
          "VUID-VkImportMemoryWin32HandleInfoKHR-name-01519",
          CHECK(!import(VK_NULL_HANDLE, from(NT, NULL, L"d3d11vk-far"))));
    CloseHandle(named);
    CloseHandle(fence);
    RELEASE(resource);
    RELEASE(second);
    vkDestroySemaphore(device, timeline, NULL);
    tear_down();
}

static void read_image(void)
{
    D3D11VkFrame frame = { .plan.image_count = 1,
                           .format = d3d11vk_format(RGBA),
                           .images = { image },
                           .crop = { 0, 0, 64, 64 } };
    free(transfer_end(transfer_begin(f, &frame, NULL, VK_NULL_HANDLE)).bytes);
}

TEST(ownership_rules)
{
    set_up(0, SHARE_NT, D3D11_BIND_DECODER);
    bind_image(NT);
    barrier(ACQUIRE, VK_IMAGE_LAYOUT_UNDEFINED, GENERAL, 0);
    TRIPS("rig-read-after-discard", read_image());
    TRIPS("rig-acquired-twice", barrier(ACQUIRE, GENERAL, GENERAL, 0));
    TRIPS("rig-slice-reused", d3d_write(f->d3d, texture, 0, 1));
    TRIPS("rig-write-to-decoder-texture",
          barrier(STAY, GENERAL, GENERAL, VK_ACCESS_TRANSFER_WRITE_BIT));
    barrier(RELEASE, GENERAL, GENERAL, 0);
    TRIPS("rig-use-without-acquire", read_image());
    barrier(ACQUIRE, GENERAL, GENERAL, 0);
    TRIPS("VUID-VkImageMemoryBarrier-dstQueueFamilyIndex-12331",
          barrier(RELEASE, GENERAL, VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL, 0));
    TRIPS("VUID-VkImageMemoryBarrier-srcQueueFamilyIndex-12332",
          barrier(ACQUIRE, VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL, GENERAL, 0));
    unbind_image();
    tear_down();
}

static VkResult take_mutex(VkQueue queue, uint32_t timeout)
{
    VkWin32KeyedMutexAcquireReleaseInfoKHR info = {
        STYPE(WIN32_KEYED_MUTEX_ACQUIRE_RELEASE_INFO_KHR), .acquireCount = 1,
        .pAcquireSyncs = &memory, .pAcquireKeys = &(uint64_t){ 0 }, .pAcquireTimeouts = &timeout
    };
    return vkQueueSubmit(queue, 1, &(VkSubmitInfo){ STYPE(SUBMIT_INFO), .pNext = &info },
                         VK_NULL_HANDLE);
}

TEST(keyed_mutex_rules)
{
    set_up(0, SHARE_NT, 0);
    bind_image(NT);
    TRIPS("VUID-VkWin32KeyedMutexAcquireReleaseInfoKHR-pAcquireSyncs-00081",
          CHECK(take_mutex(f->vulkan->queue, 1)));
    VkDevice plain;
    VkQueue queue;
    CHECK(!create_device(NULL, &plain));
    vkGetDeviceQueue(plain, 0, 0, &queue);
    TRIPS("VUID-VkSubmitInfo-pNext-pNext", CHECK(take_mutex(queue, 1)));
    vkDestroyDevice(plain, NULL);
    unbind_image();
    tear_down();

    set_up(0, SHARE_KEYED, 0);
    bind_image(NT);
    TRIPS("rig-unbounded-wait", CHECK(take_mutex(f->vulkan->queue, INFINITE)));
    TRIPS("rig-mutex-not-held", d3d_write(f->d3d, texture, 0, 1));
    TRIPS("rig-mutex-not-held", barrier(ACQUIRE, GENERAL, GENERAL, 0));
    unbind_image();
    tear_down();
}

TEST(d3d11_rules)
{
    IDXGIResource1 *resource;
    HANDLE second;
    set_up(0, SHARE_NT, 0);
    ID3D11Texture2D_QueryInterface(texture, &IID_IDXGIResource1, (void **)&resource);
    TRIPS("rig-second-shared-handle", CHECK(FAILED(IDXGIResource1_CreateSharedHandle(
                                          resource, NULL, GENERIC_ALL, NULL, &second))));
    TRIPS("rig-fault", driver_fault("gremlin:1"));
    RELEASE(resource);
    tear_down();

    set_up(0, SHARE_KMT, 0);
    bind_image(KMT);
    handle = NULL;
    TRIPS("rig-kmt-owner-destroyed", RELEASE(texture));
    texture = NULL;
    unbind_image();
    tear_down();
}

TEST(a_decoder_that_wants_an_array_refuses_a_single_texture)
{
    ID3D11VideoDevice *video;
    ID3D11VideoContext *context;
    ID3D11VideoDecoder *decoder;
    ID3D11VideoDecoderOutputView *view;
    D3D11_VIDEO_DECODER_CONFIG config;
    D3D11_VIDEO_DECODER_DESC desc = { .SampleWidth = 64,
                                      .SampleHeight = 64,
                                      .OutputFormat = DXGI_FORMAT_NV12 };
    set_up(0, SHARE_NT, 0);
    ID3D11Texture2D *single = decoder_texture_new(f->d3d, DXGI_FORMAT_NV12, 64, 64, 1);
    ID3D11Device5_QueryInterface(f->d3d.device, &IID_ID3D11VideoDevice, (void **)&video);
    ID3D11DeviceContext4_QueryInterface(f->d3d.context, &IID_ID3D11VideoContext, (void **)&context);
    ID3D11VideoDevice_GetVideoDecoderProfile(video, 0, &desc.Guid);
    ID3D11VideoDevice_GetVideoDecoderConfig(video, &desc, 0, &config);
    D3D11_VIDEO_DECODER_OUTPUT_VIEW_DESC view_desc = { .DecodeProfile = desc.Guid,
                                                       .ViewDimension =
                                                           D3D11_VDOV_DIMENSION_TEXTURE2D };
    CHECK(SUCCEEDED(ID3D11VideoDevice_CreateVideoDecoder(video, &desc, &config, &decoder)));
    CHECK(SUCCEEDED(ID3D11VideoDevice_CreateVideoDecoderOutputView(video, (ID3D11Resource *)single,
                                                                   &view_desc, &view)));
    TRIPS("rig-decoder-needs-array",
          CHECK(FAILED(ID3D11VideoContext_DecoderBeginFrame(context, decoder, view, 0, NULL))));
    RELEASE(view);
    RELEASE(decoder);
    RELEASE(context);
    RELEASE(video);
    RELEASE(single);
    tear_down();
}

// For test_rig.py: one rule of the driver's, one of the validation layer's, and a leak.
TEST_ON(break_rules_unexpectedly, "")
{
    set_up(0, SHARE_NT, 0);
    create_unqueried(image_info(), NT);
    timeline_new(f);
    handle = NULL;
    tear_down();
}

static DWORD WINAPI end_soon(void *event)
{
    return WaitForSingleObject(event, INFINITE);
}

// For test_rig.py: the process ends while its threads do.
TEST_ON(exit_among_ending_threads, "")
{
    HANDLE event = CreateEventW(NULL, TRUE, FALSE, NULL);
    for (int i = 0; i < 64; i++)
        CHECK(CreateThread(NULL, 0, end_soon, event, 0, NULL));
    SetEvent(event);
    ExitProcess(7);
}

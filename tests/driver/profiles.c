// Drivers that share badly.
#include "raw.h"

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

TEST_ON(imports_can_be_refused_as_out_of_memory, "planar-refused imports-refused")
{
    CHECK(!imports(1));
    set_up(0, SHARE_NT, 0);
    image = create(image_info(), NT);
    VkImportMemoryWin32HandleInfoKHR source = from(NT, handle, NULL);
    VkMemoryDedicatedAllocateInfo dedicated = { STYPE(MEMORY_DEDICATED_ALLOCATE_INFO),
                                                .pNext = &source, .image = image };
    VkMemoryAllocateInfo info = { STYPE(MEMORY_ALLOCATE_INFO), &dedicated, BYTES, D3D_MEMORY_TYPE };
    CHECK_EQUAL(vkAllocateMemory(device, &info, NULL, &memory),
                profile_is("imports-refused") ? VK_ERROR_OUT_OF_DEVICE_MEMORY : VK_SUCCESS);
    unbind_image();
    tear_down();
}

static D3D11VkFrame rgba_frame(void)
{
    D3D11VkFrame frame = nv12_frame(64, 64, 0);
    frame.format = d3d11vk_format(RGBA);
    return frame;
}

TEST_ON(only_the_first_picture_crosses_a_stale_import, "stale-imports")
{
    set_up(0, SHARE_NT, 0);
    bind_image(NT);
    D3D11VkFrame frame = rgba_frame();
    for (uint32_t seed = 1; seed <= 2; seed++) {
        d3d_write(f->d3d, texture, 0, seed);
        CHECK(d3d_holds(f->d3d, texture, 0, seed));
        barrier(ACQUIRE, GENERAL, GENERAL, 0);
        CHECK(vulkan_holds(f, &frame, 1));
        barrier(RELEASE, GENERAL, GENERAL, 0);
    }
    unbind_image();
    tear_down();
}

// The driver sees that an image is bound, not what a shader does with it.
static void bind_as_storage(void)
{
    const VkDescriptorType type = VK_DESCRIPTOR_TYPE_STORAGE_IMAGE;
    VkDescriptorImageInfo storage = { .imageLayout = GENERAL };
    VkDescriptorSetLayout set_layout;
    VkPipelineLayout layout;
    VkDescriptorPool pool;
    VkDescriptorSet set;
    VkImageViewCreateInfo view = { STYPE(IMAGE_VIEW_CREATE_INFO), .image = image,
                                   .viewType = VK_IMAGE_VIEW_TYPE_2D,
                                   .format = VK_FORMAT_R8G8B8A8_UNORM,
                                   .subresourceRange = { VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 1 } };
    VkDescriptorSetLayoutBinding binding = { 0, type, 1, VK_SHADER_STAGE_COMPUTE_BIT };
    VkDescriptorSetLayoutCreateInfo bindings = { STYPE(DESCRIPTOR_SET_LAYOUT_CREATE_INFO),
                                                 .bindingCount = 1, .pBindings = &binding };
    VkPipelineLayoutCreateInfo layouts = { STYPE(PIPELINE_LAYOUT_CREATE_INFO), .setLayoutCount = 1,
                                           .pSetLayouts = &set_layout };
    VkDescriptorPoolCreateInfo sizes = { STYPE(DESCRIPTOR_POOL_CREATE_INFO), .maxSets = 1,
                                         .poolSizeCount = 1,
                                         .pPoolSizes = &(VkDescriptorPoolSize){ type, 1 } };
    CHECK(!vkCreateImageView(device, &view, NULL, &storage.imageView));
    CHECK(!vkCreateDescriptorSetLayout(device, &bindings, NULL, &set_layout));
    CHECK(!vkCreatePipelineLayout(device, &layouts, NULL, &layout));
    CHECK(!vkCreateDescriptorPool(device, &sizes, NULL, &pool));
    VkDescriptorSetAllocateInfo one = { STYPE(DESCRIPTOR_SET_ALLOCATE_INFO), .descriptorPool = pool,
                                        .descriptorSetCount = 1, .pSetLayouts = &set_layout };
    CHECK(!vkAllocateDescriptorSets(device, &one, &set));
    VkWriteDescriptorSet write = { STYPE(WRITE_DESCRIPTOR_SET), .dstSet = set, .descriptorCount = 1,
                                   .descriptorType = type, .pImageInfo = &storage };
    vkUpdateDescriptorSets(device, 1, &write, 0, NULL);
    Commands commands = commands_begin(0);
    vkCmdBindDescriptorSets(commands.buffer, VK_PIPELINE_BIND_POINT_COMPUTE, layout, 0, 1, &set, 0,
                            NULL);
    CHECK(!commands_run(commands));
    vkDestroyDescriptorPool(device, pool, NULL);
    vkDestroyPipelineLayout(device, layout, NULL);
    vkDestroyDescriptorSetLayout(device, set_layout, NULL);
    vkDestroyImageView(device, storage.imageView, NULL);
}

static bool write_crosses(uint32_t seed, bool as_storage)
{
    D3D11VkFrame frame = rgba_frame();
    barrier(ACQUIRE, GENERAL, GENERAL, 0);
    if (as_storage)
        bind_as_storage();
    vulkan_write(f, &frame, seed);
    barrier(RELEASE, GENERAL, GENERAL, 0);
    return d3d_holds(f->d3d, texture, 0, seed);
}

TEST_ON(storage_writes_need_unordered_access, "storage-needs-uav")
{
    VkImageCreateInfo info = image_info();
    info.usage |= VK_IMAGE_USAGE_STORAGE_BIT;
    for (int unordered = 0; unordered < 2; unordered++) {
        set_up(0, SHARE_NT, unordered ? D3D11_BIND_UNORDERED_ACCESS : 0);
        free(d3d_read(f->d3d, texture, 0).bytes);
        bind_like(info, NT);
        CHECK_EQUAL(write_crosses(1, true), unordered);
        CHECK(write_crosses(2, false));
        // What stays as it was has only been read.
        CHECK(write_crosses(2, true));
        unbind_image();
        tear_down();
    }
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

static LONG WINAPI exit_with_the_code(EXCEPTION_POINTERS *exception)
{
    TerminateProcess(GetCurrentProcess(), exception->ExceptionRecord->ExceptionCode);
    return EXCEPTION_CONTINUE_SEARCH;
}

TEST_ON(share_a_texture, "")
{
    D3D d3d = d3d_open(0);
    SetUnhandledExceptionFilter(exit_with_the_code);
    can_share(d3d, RGBA, 1);
}

TEST_ON(without_win32_memory_a_shared_texture_is_a_crash, "no-win32-memory")
{
    VkDevice refused;
    f = fixture_open_devices(0, 0);
    CHECK_EQUAL(create_device(VK_KHR_EXTERNAL_MEMORY_WIN32_EXTENSION_NAME, &refused),
                VK_ERROR_EXTENSION_NOT_PRESENT);
    CHECK_EQUAL((DWORD)run_child(L"share_a_texture"), EXCEPTION_ACCESS_VIOLATION);
    fixture_close(f);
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

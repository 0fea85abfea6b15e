// What programs that want video as one RGB texture write for themselves, with no part of the
// library: one pass into a ring of textures with keyed mutexes, and one submission for each frame.
#include "bench.h"

#include <d3dcompiler.h>
#include <string.h>
#include <vulkan/vulkan_win32.h>

enum { RING = 3, D3D_KEY = 0, VULKAN_KEY = 1, WAIT_MS = 60 * 1000 };

static const char SHADERS[] =
    "Texture2DArray<float> luma : register(t0);\n"
    "Texture2DArray<float2> chroma : register(t1);\n"
    "SamplerState linear_clamp : register(s0);\n"
    "struct Corner { float4 position : SV_Position; float2 at : TEXCOORD; };\n"
    "Corner vertex(uint id : SV_VertexID) {\n"
    "    Corner c;\n"
    "    c.at = float2(id & 1, id >> 1) * 2;\n"
    "    c.position = float4(c.at.x * 2 - 1, 1 - c.at.y * 2, 0, 1);\n"
    "    return c;\n"
    "}\n"
    "float4 pixel(Corner c) : SV_Target {\n"
    "    float y = (luma.Sample(linear_clamp, float3(c.at, 0)) - 16.0 / 255) * 1.1644;\n"
    "    float2 uv = chroma.Sample(linear_clamp, float3(c.at, 0)) - 128.0 / 255;\n"
    "    return float4(y + 1.7927 * uv.y, y - 0.2132 * uv.x - 0.5329 * uv.y, y + 2.1124 * uv.x, "
    "1);\n"
    "}\n";

typedef struct Slot {
    ID3D11Texture2D *texture;
    ID3D11RenderTargetView *target;
    IDXGIKeyedMutex *mutex;
    VkImage image;
    VkDeviceMemory memory;
    VkCommandBuffer barriers;
} Slot;

typedef struct Ring {
    Devices devices;
    D3D11_VIEWPORT viewport;
    ID3D11Texture2D *pictures;
    ID3D11ShaderResourceView *planes[PICTURES][2];
    ID3D11VertexShader *vertex;
    ID3D11PixelShader *pixel;
    VkCommandPool pool;
    Slot slots[RING];
    unsigned next;
} Ring;

static ID3DBlob *compile(const char *entry, const char *profile)
{
    HMODULE compiler = LoadLibraryW(L"d3dcompiler_47.dll");
    pD3DCompile function = (pD3DCompile)(void (*)(void))GetProcAddress(compiler, "D3DCompile");
    ID3DBlob *code = NULL;
    MUST(function && SUCCEEDED(function(SHADERS, sizeof(SHADERS) - 1, NULL, NULL, NULL, entry,
                                        profile, 0, 0, &code, NULL)));
    return code;
}

static void make_shaders(Ring *self)
{
    ID3DBlob *vertex = compile("vertex", "vs_4_0"), *pixel = compile("pixel", "ps_4_0");
    MUST(SUCCEEDED(
        ID3D11Device_CreateVertexShader(self->devices.d3d, ID3D10Blob_GetBufferPointer(vertex),
                                        ID3D10Blob_GetBufferSize(vertex), NULL, &self->vertex)));
    MUST(SUCCEEDED(
        ID3D11Device_CreatePixelShader(self->devices.d3d, ID3D10Blob_GetBufferPointer(pixel),
                                       ID3D10Blob_GetBufferSize(pixel), NULL, &self->pixel)));
    RELEASE(vertex);
    RELEASE(pixel);
}

static bool make_pictures(Ring *self, D3D11_TEXTURE2D_DESC desc)
{
    desc.ArraySize = PICTURES;
    desc.BindFlags = D3D11_BIND_DECODER | D3D11_BIND_SHADER_RESOURCE;
    if (FAILED(ID3D11Device_CreateTexture2D(self->devices.d3d, &desc, NULL, &self->pictures)))
        return false;
    for (UINT i = 0; i < 2 * PICTURES; i++) {
        D3D11_SHADER_RESOURCE_VIEW_DESC view = { d3d11vk_format(desc.Format)->plane_dxgi[i % 2],
                                                 D3D11_SRV_DIMENSION_TEXTURE2DARRAY,
                                                 .Texture2DArray = { 0, 1, i / 2, 1 } };
        fill_slice(self->pictures, i / 2);
        if (FAILED(ID3D11Device_CreateShaderResourceView(self->devices.d3d,
                                                         (ID3D11Resource *)self->pictures, &view,
                                                         &self->planes[i / 2][i % 2])))
            return false;
    }
    return true;
}

static bool import(VkDevice device, const D3D11_TEXTURE2D_DESC *desc, HANDLE handle, Slot *slot)
{
    const VkExternalMemoryHandleTypeFlagBits type =
        VK_EXTERNAL_MEMORY_HANDLE_TYPE_D3D11_TEXTURE_BIT;
    PFN_vkGetMemoryWin32HandlePropertiesKHR ask =
        (PFN_vkGetMemoryWin32HandlePropertiesKHR)vkGetDeviceProcAddr(
            device, "vkGetMemoryWin32HandlePropertiesKHR");
    VkMemoryWin32HandlePropertiesKHR allowed = { STYPE(MEMORY_WIN32_HANDLE_PROPERTIES_KHR) };
    VkExternalMemoryImageCreateInfo external = { STYPE(EXTERNAL_MEMORY_IMAGE_CREATE_INFO),
                                                 .handleTypes = type };
    VkImageCreateInfo image = { STYPE(IMAGE_CREATE_INFO),
                                &external,
                                .imageType = VK_IMAGE_TYPE_2D,
                                .format = VK_FORMAT_R8G8B8A8_UNORM,
                                .extent = { desc->Width, desc->Height, 1 },
                                .mipLevels = 1,
                                .arrayLayers = 1,
                                .samples = VK_SAMPLE_COUNT_1_BIT,
                                .usage = VK_IMAGE_USAGE_SAMPLED_BIT };
    if (!ask || ask(device, type, handle, &allowed) || !allowed.memoryTypeBits ||
        vkCreateImage(device, &image, NULL, &slot->image))
        return false;

    VkMemoryRequirements needs;
    vkGetImageMemoryRequirements(device, slot->image, &needs);
    VkMemoryDedicatedAllocateInfo dedicated = { STYPE(MEMORY_DEDICATED_ALLOCATE_INFO),
                                                .image = slot->image };
    VkImportMemoryWin32HandleInfoKHR source = { STYPE(IMPORT_MEMORY_WIN32_HANDLE_INFO_KHR),
                                                &dedicated, type, handle };
    VkMemoryAllocateInfo memory = { STYPE(MEMORY_ALLOCATE_INFO), &source, needs.size };
    while (!(allowed.memoryTypeBits >> memory.memoryTypeIndex & 1))
        memory.memoryTypeIndex++;
    return !vkAllocateMemory(device, &memory, NULL, &slot->memory) &&
           !vkBindImageMemory(device, slot->image, slot->memory, 0);
}

// The program's own draw would go between the two.
static void record_barriers(const Ring *self, Slot *slot)
{
    const D3D11VkVulkan *vulkan = self->devices.vulkan;
    VkCommandBufferAllocateInfo one = { STYPE(COMMAND_BUFFER_ALLOCATE_INFO),
                                        .commandPool = self->pool, .commandBufferCount = 1 };
    VkCommandBufferBeginInfo begin = { STYPE(COMMAND_BUFFER_BEGIN_INFO),
                                       .flags = VK_COMMAND_BUFFER_USAGE_SIMULTANEOUS_USE_BIT };
    MUST(!vkAllocateCommandBuffers(vulkan->device, &one, &slot->barriers) &&
         !vkBeginCommandBuffer(slot->barriers, &begin));
    for (int releases = 0; releases < 2; releases++) {
        VkImageMemoryBarrier barrier = {
            STYPE(IMAGE_MEMORY_BARRIER),
            .dstAccessMask = releases ? 0 : VK_ACCESS_SHADER_READ_BIT,
            .oldLayout = VK_IMAGE_LAYOUT_GENERAL,
            .newLayout = VK_IMAGE_LAYOUT_GENERAL,
            .srcQueueFamilyIndex = releases ? vulkan->queue_family : VK_QUEUE_FAMILY_EXTERNAL,
            .dstQueueFamilyIndex = releases ? VK_QUEUE_FAMILY_EXTERNAL : vulkan->queue_family,
            .image = slot->image,
            .subresourceRange = { VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 1 },
        };
        vkCmdPipelineBarrier(slot->barriers, VK_PIPELINE_STAGE_ALL_COMMANDS_BIT,
                             VK_PIPELINE_STAGE_ALL_COMMANDS_BIT, 0, 0, NULL, 0, NULL, 1, &barrier);
    }
    MUST(!vkEndCommandBuffer(slot->barriers));
}

static bool make_slot(const Ring *self, D3D11_TEXTURE2D_DESC desc, Slot *slot)
{
    ID3D11Device *d3d = self->devices.d3d;
    HANDLE handle;
    desc.Format = DXGI_FORMAT_R8G8B8A8_UNORM;
    desc.BindFlags = D3D11_BIND_RENDER_TARGET | D3D11_BIND_SHADER_RESOURCE;
    desc.MiscFlags = D3D11_RESOURCE_MISC_SHARED_KEYEDMUTEX | D3D11_RESOURCE_MISC_SHARED_NTHANDLE;
    if (FAILED(ID3D11Device_CreateTexture2D(d3d, &desc, NULL, &slot->texture)) ||
        FAILED(ID3D11Device_CreateRenderTargetView(d3d, (ID3D11Resource *)slot->texture, NULL,
                                                   &slot->target)) ||
        FAILED(ID3D11Texture2D_QueryInterface(slot->texture, &IID_IDXGIKeyedMutex,
                                              (void **)&slot->mutex)) ||
        d3d11vk_texture_handle(slot->texture, &handle) != D3D11VK_OK ||
        !import(self->devices.vulkan->device, &desc, handle, slot))
        return false;
    record_barriers(self, slot);
    return true;
}

static void close_ring(void *state)
{
    Ring *self = state;
    VkDevice device = self->devices.vulkan->device;
    ID3D11DeviceContext_ClearState(self->devices.context);
    vkDestroyCommandPool(device, self->pool, NULL);
    for (Slot *slot = self->slots; slot < self->slots + RING; slot++) {
        vkDestroyImage(device, slot->image, NULL);
        vkFreeMemory(device, slot->memory, NULL);
        RELEASE(slot->mutex);
        RELEASE(slot->target);
        RELEASE(slot->texture);
    }
    for (int i = 0; i < 2 * PICTURES; i++)
        RELEASE(self->planes[i / 2][i % 2]);
    RELEASE(self->pictures);
    RELEASE(self->vertex);
    RELEASE(self->pixel);
    devices_close(self->devices);
    free(self);
}

static bool has_keyed_mutexes(const D3D11VkVulkan *vulkan)
{
    bool found = false;
    for (uint32_t i = 0; i < vulkan->device_extension_count; i++)
        found |= !strcmp(vulkan->device_extensions[i], VK_KHR_WIN32_KEYED_MUTEX_EXTENSION_NAME);
    return found;
}

static void *open_ring(const Case *what)
{
    D3D11_TEXTURE2D_DESC desc = { width_of(what), what->height, 1, 1, what->format, { 1, 0 } };
    Ring *self = calloc(1, sizeof(*self));
    MUST(self);
    self->devices = devices_open();
    self->viewport = (D3D11_VIEWPORT){ 0, 0, (float)desc.Width, (float)desc.Height, 0, 1 };
    VkCommandPoolCreateInfo pool = { STYPE(COMMAND_POOL_CREATE_INFO),
                                     .queueFamilyIndex = self->devices.vulkan->queue_family };
    MUST(!vkCreateCommandPool(self->devices.vulkan->device, &pool, NULL, &self->pool));
    make_shaders(self);
    bool made = has_keyed_mutexes(self->devices.vulkan) && make_pictures(self, desc);
    for (int i = 0; made && i < RING; i++)
        made = make_slot(self, desc, &self->slots[i]);
    if (made)
        return self;
    close_ring(self);
    return NULL;
}

static void convert(const Ring *self, const Slot *slot, unsigned picture)
{
    ID3D11DeviceContext *context = self->devices.context;
    MUST(IDXGIKeyedMutex_AcquireSync(slot->mutex, D3D_KEY, WAIT_MS) == S_OK);
    ID3D11DeviceContext_IASetPrimitiveTopology(context, D3D11_PRIMITIVE_TOPOLOGY_TRIANGLELIST);
    ID3D11DeviceContext_VSSetShader(context, self->vertex, NULL, 0);
    ID3D11DeviceContext_PSSetShader(context, self->pixel, NULL, 0);
    ID3D11DeviceContext_PSSetShaderResources(context, 0, 2, self->planes[picture]);
    ID3D11DeviceContext_OMSetRenderTargets(context, 1, &slot->target, NULL);
    ID3D11DeviceContext_RSSetViewports(context, 1, &self->viewport);
    ID3D11DeviceContext_Draw(context, 3, 0);
    MUST(IDXGIKeyedMutex_ReleaseSync(slot->mutex, VULKAN_KEY) == S_OK);
}

static void run_ring(void *state, unsigned frames)
{
    static const uint64_t acquire_key = VULKAN_KEY, release_key = D3D_KEY;
    static const uint32_t timeout = WAIT_MS;
    Ring *self = state;
    for (unsigned i = 0; i < frames; i++, self->next++) {
        const Slot *slot = &self->slots[self->next % RING];
        VkWin32KeyedMutexAcquireReleaseInfoKHR mutex = {
            STYPE(WIN32_KEYED_MUTEX_ACQUIRE_RELEASE_INFO_KHR),
            .acquireCount = 1,
            .pAcquireSyncs = &slot->memory,
            .pAcquireKeys = &acquire_key,
            .pAcquireTimeouts = &timeout,
            .releaseCount = 1,
            .pReleaseSyncs = &slot->memory,
            .pReleaseKeys = &release_key,
        };
        VkSubmitInfo batch = { STYPE(SUBMIT_INFO), &mutex, .commandBufferCount = 1,
                               .pCommandBuffers = &slot->barriers };
        convert(self, slot, self->next % PICTURES);
        MUST(!submit(&self->devices, &batch, 1));
    }
    vkQueueWaitIdle(self->devices.vulkan->queue);
    drain_d3d(self->devices.d3d);
}

const Job ring_job = { open_ring, run_ring, close_ring };

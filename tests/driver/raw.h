// One shared texture and one image, reached with plain D3D11 and Vulkan calls.
#ifndef TESTS_RAW_H
#define TESTS_RAW_H

#include "fixture.h"

#define GENERAL VK_IMAGE_LAYOUT_GENERAL
#define RGBA DXGI_FORMAT_R8G8B8A8_UNORM
#define CALL(name, ...) ((PFN_##name)vkGetDeviceProcAddr(device, #name))(device, __VA_ARGS__)

// `rule` must be broken by the statement, and no other.
#define TRIPS(rule, ...)                                                                           \
    do {                                                                                           \
        driver_expect(rule);                                                                       \
        __VA_ARGS__;                                                                               \
        if (driver_expect(NULL) < 1)                                                               \
            fail(__FILE__, __LINE__, rule, "was not reported");                                    \
    } while (0)

enum {
    NT = HANDLE_TYPE(D3D11_TEXTURE),
    KMT = HANDLE_TYPE(D3D11_TEXTURE_KMT),
    OPAQUE_NT = HANDLE_TYPE(OPAQUE_WIN32),
    OPAQUE_KMT = HANDLE_TYPE(OPAQUE_WIN32_KMT),
    USAGE = VK_IMAGE_USAGE_TRANSFER_SRC_BIT | VK_IMAGE_USAGE_TRANSFER_DST_BIT,
    D3D_MEMORY_TYPE = 1,
    BYTES = 64 * 64 * 4,
    // Only what would otherwise hang lasts this long.
    PATIENCE_MS = 60000,
};

enum {
    FENCE = VK_EXTERNAL_SEMAPHORE_HANDLE_TYPE_D3D11_FENCE_BIT,
    OPAQUE_SEMAPHORE = VK_EXTERNAL_SEMAPHORE_HANDLE_TYPE_OPAQUE_WIN32_BIT,
};

extern Fixture *f;
extern VkDevice device;
extern ID3D11Texture2D *texture;
extern HANDLE handle; // the texture's
extern VkImage image;
extern VkDeviceMemory memory;

// Each opens the devices and makes the texture. The second's is 64x64 RGBA.
void set_up_with(UINT vulkan_adapter, D3D11_TEXTURE2D_DESC desc);
void set_up(UINT vulkan_adapter, UINT misc, UINT bind_flags);
void set_up_nv12(UINT width, UINT height, UINT slices);
void tear_down(void);

// Replaces the fixture's Vulkan device with one that has a queue of every family.
void use_own_device(const char *const *extensions, uint32_t count, void *features);
VkResult create_device(const char *extension, VkDevice *out);
VkQueue queue_of(uint32_t family);

VkImageCreateInfo image_info(void);
VkImageCreateInfo nv12_info(uint32_t width, uint32_t height, uint32_t layers);
D3D11VkFrame nv12_frame(uint32_t width, uint32_t height, uint32_t layer);

// These return NULL if they fail.
VkImage create_unqueried(VkImageCreateInfo info, unsigned type);
VkImage create(VkImageCreateInfo info, unsigned type);
VkDeviceMemory allocate(VkImage target, uint32_t memory_type, VkDeviceSize size, const void *next);
VkImportMemoryWin32HandleInfoKHR from(unsigned type, HANDLE shared, const wchar_t *name);
VkDeviceMemory import(VkImage target, VkImportMemoryWin32HandleInfoKHR info);

// Each makes `image` and `memory`: of the texture, or the last of Vulkan's own.
void bind_like(VkImageCreateInfo info, unsigned type);
void bind_image(unsigned type);
void bind_own(VkImageCreateInfo info);
void unbind_image(void);

typedef struct Commands {
    uint32_t family;
    VkCommandPool pool;
    VkCommandBuffer buffer;
} Commands;

Commands commands_begin(uint32_t family);
// Submits them, waits and frees them. Returns the submission's result.
VkResult commands_run(Commands commands);

typedef enum Passage { ACQUIRE, RELEASE, STAY } Passage;

// Both are for all of `image`.
VkResult run_barrier(uint32_t family, VkImageMemoryBarrier info);
VkResult barrier(Passage passage, VkImageLayout old_layout, VkImageLayout new_layout,
                 VkAccessFlags access);

VkResult import_fence(VkSemaphore semaphore, unsigned type, HANDLE fence, const wchar_t *name,
                      unsigned flags);
HANDLE fence_handle_new(void);
ID3D11Fence *open_fence(D3D d3d, HANDLE shared);
// Either semaphore may be NULL.
void submit_points(VkQueue queue, VkSemaphore wait, uint64_t awaited, VkSemaphore signal,
                   uint64_t signalled);
VkResult await_point(VkSemaphore semaphore, uint64_t value, uint64_t milliseconds);

// Runs another test of this program, and returns its exit status.
int run_child(const wchar_t *test);

#endif

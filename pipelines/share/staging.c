#include "staging.h"

const VkBufferImageCopy WHOLE_PICTURE = {
    .imageSubresource = { VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, 1 },
    .imageExtent = { WIDTH, HEIGHT, 1 },
};

static uint32_t reachable_type(VkPhysicalDevice physical, uint32_t allowed)
{
    VkPhysicalDeviceMemoryProperties memory;
    vkGetPhysicalDeviceMemoryProperties(physical, &memory);
    for (uint32_t i = 0; i < memory.memoryTypeCount; i++) {
        // Coherent memory is always visible too.
        if ((allowed >> i & 1) &&
            (memory.memoryTypes[i].propertyFlags & VK_MEMORY_PROPERTY_HOST_COHERENT_BIT))
            return i;
    }
    return 0;
}

Staging staging_create(VkPhysicalDevice physical, VkDevice device, uint32_t queue_family)
{
    Staging made = { .device = device };
    VkMemoryRequirements needs;
    VkBufferCreateInfo buffer = { STYPE(BUFFER_CREATE_INFO),
                                  .size = sizeof(uint32_t) * WIDTH * HEIGHT,
                                  .usage = VK_BUFFER_USAGE_TRANSFER_DST_BIT |
                                           VK_BUFFER_USAGE_TRANSFER_SRC_BIT };
    must(!vkCreateBuffer(device, &buffer, NULL, &made.buffer), "make a buffer");
    vkGetBufferMemoryRequirements(device, made.buffer, &needs);
    VkMemoryAllocateInfo memory = { STYPE(MEMORY_ALLOCATE_INFO), NULL, needs.size,
                                    reachable_type(physical, needs.memoryTypeBits) };
    must(!vkAllocateMemory(device, &memory, NULL, &made.memory) &&
             !vkBindBufferMemory(device, made.buffer, made.memory, 0) &&
             !vkMapMemory(device, made.memory, 0, VK_WHOLE_SIZE, 0, (void **)&made.pixels),
         "allocate memory");

    VkCommandPoolCreateInfo pool = { STYPE(COMMAND_POOL_CREATE_INFO), NULL,
                                     VK_COMMAND_POOL_CREATE_RESET_COMMAND_BUFFER_BIT,
                                     queue_family };
    must(!vkCreateCommandPool(device, &pool, NULL, &made.pool), "make a command pool");
    VkCommandBufferAllocateInfo commands = { STYPE(COMMAND_BUFFER_ALLOCATE_INFO),
                                             .commandPool = made.pool, .commandBufferCount = 1 };
    must(!vkAllocateCommandBuffers(device, &commands, &made.commands), "make a command buffer");
    return made;
}

void staging_begin(const Staging *staging)
{
    VkCommandBufferBeginInfo info = { STYPE(COMMAND_BUFFER_BEGIN_INFO) };
    must(!vkBeginCommandBuffer(staging->commands, &info), "record commands");
}

void staging_destroy(const Staging *staging)
{
    vkDestroyCommandPool(staging->device, staging->pool, NULL);
    vkDestroyBuffer(staging->device, staging->buffer, NULL);
    vkFreeMemory(staging->device, staging->memory, NULL);
}

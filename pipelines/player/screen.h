// The Vulkan side of the player and the engine: shows RGB frames in a window. Any failure ends the
// program.
#ifndef PLAYER_SCREEN_H
#define PLAYER_SCREEN_H

#include <d3d11vk/d3d11vk.h>

void screen_open(const D3D11VkVulkan *vulkan, HWND window);
// Follows the window's size. Returns when the GPU has finished with the frame.
void screen_show(const D3D11VkFrame *frame);
void screen_close(void);

#endif

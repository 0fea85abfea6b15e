// The player's Vulkan side: shows frames in a window. Any failure ends the program.
#ifndef PLAYER_SCREEN_H
#define PLAYER_SCREEN_H

#include "colour.h"

#include <d3d11vk/d3d11vk.h>

void screen_open(const D3D11VkVulkan *vulkan, HWND window);
// Follows the window's size. Returns when the GPU has finished with the frame.
void screen_show(const D3D11VkFrame *frame, const Colour *colour);
void screen_close(void);

#endif

// libd3d11vk: moves Direct3D 11 textures into Vulkan and back, with no copy where drivers allow.
// SPDX-License-Identifier: LGPL-2.1-or-later
#ifndef D3D11VK_H
#define D3D11VK_H

#include <d3d11vk/bridge.h>
#include <d3d11vk/common.h>
#include <d3d11vk/copy.h>
#include <d3d11vk/device.h>
#include <d3d11vk/export.h>
#include <d3d11vk/import.h>
#include <d3d11vk/map.h>
#include <d3d11vk/open.h>
#include <d3d11vk/rgb.h>
#include <d3d11vk/submit.h>
#include <d3d11vk/texture.h>
#include <d3d11vk/verdicts.h>

#endif

// Both ends of an export pool.
#ifndef TESTS_CONSUMER_H
#define TESTS_CONSUMER_H

#include "fixture.h"

D3D11VkExport produce(Fixture *f, D3D11VkPool *pool, uint32_t seed);
// NULL if D3D11 refuses.
ID3D11Texture2D *open_texture(D3D d3d, const D3D11VkExport *exported);
// Waits for the frame, checks its picture, and gives it back.
void consume(D3D d3d, D3D11VkPool *pool, const D3D11VkExport *exported, uint32_t seed);
// The same with d3d11vk_image_open. Returns the frame's plan.
D3D11VkPlan check_opened(Fixture *f, D3D11VkExport exported, uint32_t seed);

#endif

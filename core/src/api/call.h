// What the public calls have in common.
#ifndef D3D11VK_API_CALL_H
#define D3D11VK_API_CALL_H

#include "routes/route.h"

// Unlocks at the end of a public call, and ends the bridge if the call lost a device.
D3D11VkResult dv_leave(D3D11VkBridge *bridge, D3D11VkResult result);

// Checks what is asked of textures like `desc`.
D3D11VkResult dv_make_request(const D3D11VkBridge *bridge, const D3D11_TEXTURE2D_DESC *desc,
                              const D3D11VkImportParams *params, Request *request);
// The same for one of them. Gives what dv_import takes, and the picture's place in the frame.
D3D11VkResult dv_check_import(const D3D11VkBridge *bridge, const D3D11VkImportParams *params,
                              Request *request, Import *import, D3D11VkRect *crop);
// Chooses the request's route if it has none yet. May WAIT. `plan` may be NULL.
D3D11VkResult dv_prepare(D3D11VkBridge *bridge, const Request *request, D3D11VkPlan *plan);
// Gives a slice to Vulkan by the best route that works. May WAIT.
D3D11VkResult dv_import(D3D11VkBridge *bridge, const Request *request, const Import *import,
                        Layer **layer);

#endif

// The rules of registering and mapping textures.
#include "nvenc.h"

static bool is_format(NV_ENC_BUFFER_FORMAT given, DXGI_FORMAT format)
{
    if (given == NV_ENC_BUFFER_FORMAT_ARGB)
        return format == DXGI_FORMAT_B8G8R8A8_UNORM || format == DXGI_FORMAT_B8G8R8X8_UNORM;
    if (given == NV_ENC_BUFFER_FORMAT_ABGR)
        return format == DXGI_FORMAT_R8G8B8A8_UNORM;
    if (given == NV_ENC_BUFFER_FORMAT_YUV420_10BIT)
        return format == DXGI_FORMAT_P010;
    return given == NV_ENC_BUFFER_FORMAT_NV12 && format == DXGI_FORMAT_NV12;
}

static bool check_texture(const Session *session, const NV_ENC_REGISTER_RESOURCE *params)
{
    ID3D11Texture2D *texture = params->resourceToRegister;
    D3D11_TEXTURE2D_DESC desc;
    if (!require(texture && params->resourceType == NV_ENC_INPUT_RESOURCE_TYPE_DIRECTX,
                 "rig-nvenc-texture", "the resource is not a D3D11 texture"))
        return false;
    ID3D11Texture2D_GetDesc(texture, &desc);
    // The sequence's size has been rounded up to even.
    bool fits = params->width <= desc.Width && params->height <= desc.Height &&
                params->width + 1 >= session->sequence.width &&
                params->height + 1 >= session->sequence.height;
    return require(device_of(texture) == session->device, "rig-nvenc-device",
                   "the texture's device is not the one that the session was opened with") &&
           require(is_format(params->bufferFormat, desc.Format), "rig-nvenc-texture",
                   "buffer format %#x is given for DXGI format %d", params->bufferFormat,
                   desc.Format) &&
           require(fits, "rig-nvenc-texture", "a %ux%u texture is registered as %ux%u for %ux%u",
                   desc.Width, desc.Height, params->width, params->height, session->sequence.width,
                   session->sequence.height) &&
           require(input_fits(texture, params->subResourceIndex, &session->sequence),
                   "rig-nvenc-texture",
                   "subresource %u is not a slice of a plain GPU texture of %u bits",
                   params->subResourceIndex, session->sequence.depth);
}

NVENCSTATUS register_resource(Session *session, NV_ENC_REGISTER_RESOURCE *params)
{
    CHECK_VERSION(params, REGISTER_RESOURCE);
    if (!session->sequence.width)
        return NV_ENC_ERR_ENCODER_NOT_INITIALIZED;
    size_t i = 0;
    while (i < MAX_REGISTERED && session->resources[i].texture)
        i++;
    if (!check_texture(session, params) ||
        !require(i < MAX_REGISTERED, "rig-nvenc-too-many", "more than %d resources are registered",
                 MAX_REGISTERED))
        return NV_ENC_ERR_RESOURCE_REGISTER_FAILED;
    session->resources[i] = (Resource){ .texture = params->resourceToRegister,
                                        .slice = params->subResourceIndex,
                                        .format = params->bufferFormat };
    ID3D11Texture2D_AddRef(session->resources[i].texture);
    params->registeredResource = &session->resources[i];
    return NV_ENC_SUCCESS;
}

static Resource *find_unmapped(Session *session, const void *handle, NVENCSTATUS *status)
{
    int i = INDEX_OF(handle, session->resources, texture);
    *status = NV_ENC_ERR_RESOURCE_NOT_REGISTERED;
    if (!require(i >= 0 && session->resources[i].texture, "rig-nvenc-not-registered",
                 "the handle is not that of a registered resource"))
        return NULL;
    *status = NV_ENC_ERR_INVALID_CALL;
    return require(!session->resources[i].mapped, "rig-nvenc-still-mapped",
                   "a resource that is mapped is mapped again, or unregistered")
               ? &session->resources[i]
               : NULL;
}

NVENCSTATUS unregister_resource(Session *session, void *handle)
{
    NVENCSTATUS status;
    Resource *resource = find_unmapped(session, handle, &status);
    if (!resource)
        return status;
    ID3D11Texture2D_Release(resource->texture);
    resource->texture = NULL;
    return NV_ENC_SUCCESS;
}

NVENCSTATUS map_resource(Session *session, NV_ENC_MAP_INPUT_RESOURCE *params)
{
    NVENCSTATUS status;
    CHECK_VERSION(params, MAP_INPUT_RESOURCE);
    Resource *resource = find_unmapped(session, params->registeredResource, &status);
    if (!resource)
        return status;
    resource->mapped = true;
    params->mappedResource = &resource->mapped;
    params->mappedBufferFmt = resource->format;
    return NV_ENC_SUCCESS;
}

Resource *find_mapped(Session *session, const void *handle)
{
    int i = INDEX_OF(handle, session->resources, mapped);
    return require(i >= 0 && session->resources[i].mapped, "rig-nvenc-not-mapped",
                   "the handle is not that of a mapped resource")
               ? &session->resources[i]
               : NULL;
}

NVENCSTATUS unmap_resource(Session *session, void *handle)
{
    Resource *resource = find_mapped(session, handle);
    if (!resource)
        return NV_ENC_ERR_RESOURCE_NOT_MAPPED;
    for (Output *output = session->outputs; output < session->outputs + MAX_OUTPUTS; output++) {
        if (output->input != resource)
            continue;
        // A client that stops early flushes, and does not fetch what is left.
        if (!require(session->flushed, "rig-nvenc-in-use",
                     "a resource is unmapped before its bitstream has been locked"))
            return NV_ENC_ERR_INVALID_CALL;
        drop_picture(output);
    }
    resource->mapped = false;
    ID3D11Texture2D_AddRef(resource->texture);
    require(ID3D11Texture2D_Release(resource->texture) > 1, "rig-nvenc-in-use",
            "a texture was destroyed while it was mapped");
    return NV_ENC_SUCCESS;
}

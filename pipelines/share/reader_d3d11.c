// Reads the frames with plain D3D11 calls.
#include "reader.h"

#include <dxgi1_4.h>
#include <string.h>

#define RELEASE(object) ((object) ? (void)(object)->lpVtbl->Release(object) : (void)0)

static ID3D11Device5 *device;
static ID3D11DeviceContext4 *context;
static ID3D11Resource *staging, *textures[POOL_SIZE];
static ID3D11Fence *fences[POOL_SIZE];
static IDXGIKeyedMutex *mutexes[POOL_SIZE];
static HANDLE event;

static void check(HRESULT result, const char *what)
{
    // Not SUCCEEDED, which a keyed mutex's time-out would pass.
    must(result == S_OK, what);
}

static void open_device(LUID luid)
{
    IDXGIFactory4 *factory;
    IDXGIAdapter *adapter;
    ID3D11Device *base;
    ID3D11DeviceContext *immediate;
    check(CreateDXGIFactory1(&IID_IDXGIFactory4, (void **)&factory), "use DXGI");
    check(IDXGIFactory4_EnumAdapterByLuid(factory, luid, &IID_IDXGIAdapter, (void **)&adapter),
          "find the adapter");
    check(D3D11CreateDevice(adapter, D3D_DRIVER_TYPE_UNKNOWN, NULL, 0, NULL, 0, D3D11_SDK_VERSION,
                            &base, NULL, &immediate),
          "make a device");
    check(ID3D11Device_QueryInterface(base, &IID_ID3D11Device5, (void **)&device), "use fences");
    check(
        ID3D11DeviceContext_QueryInterface(immediate, &IID_ID3D11DeviceContext4, (void **)&context),
        "use fences");
    RELEASE(immediate);
    RELEASE(base);
    RELEASE(adapter);
    RELEASE(factory);
}

static void open_frames(const Greeting *greeting)
{
    open_device(greeting->adapter);
    for (int i = 0; i < POOL_SIZE; i++) {
        const Shared *shared = &greeting->frames[i];
        if (shared->memory) {
            check(ID3D11Device5_OpenSharedResource1(device, shared->memory, &IID_ID3D11Texture2D,
                                                    (void **)&textures[i]),
                  "open a texture");
            check(ID3D11Device5_OpenSharedFence(device, shared->fence, &IID_ID3D11Fence,
                                                (void **)&fences[i]),
                  "open a fence");
        } else {
            check(ID3D11Device5_OpenSharedResourceByName(
                      device, shared->memory_name,
                      DXGI_SHARED_RESOURCE_READ | DXGI_SHARED_RESOURCE_WRITE, &IID_ID3D11Texture2D,
                      (void **)&textures[i]),
                  "open a texture");
            check(ID3D11Resource_QueryInterface(textures[i], &IID_IDXGIKeyedMutex,
                                                (void **)&mutexes[i]),
                  "find the mutex");
        }
    }
    D3D11_TEXTURE2D_DESC desc = { WIDTH,
                                  HEIGHT,
                                  1,
                                  1,
                                  greeting->description.format,
                                  { 1, 0 },
                                  D3D11_USAGE_STAGING,
                                  .CPUAccessFlags = D3D11_CPU_ACCESS_READ };
    check(ID3D11Device5_CreateTexture2D(device, &desc, NULL, (ID3D11Texture2D **)&staging),
          "make a texture");
    event = CreateEventW(NULL, FALSE, FALSE, NULL);
}

static void read_frame(const Notice *notice, uint32_t *pixels)
{
    ID3D11Fence *fence = fences[notice->index];
    IDXGIKeyedMutex *mutex = mutexes[notice->index];
    D3D11_MAPPED_SUBRESOURCE mapped;
    // The CPU waits, and not the GPU, so that a dead producer is a time-out.
    if (fence) {
        check(ID3D11Fence_SetEventOnCompletion(fence, notice->ready_value, event), "watch a fence");
        must(WaitForSingleObject(event, TIMEOUT_MS) == WAIT_OBJECT_0 &&
                 ID3D11Fence_GetCompletedValue(fence) == notice->ready_value,
             "get a frame from the producer");
    } else {
        check(IDXGIKeyedMutex_AcquireSync(mutex, CONSUMER_KEY, TIMEOUT_MS),
              "get a frame from the producer");
    }
    ID3D11DeviceContext4_CopyResource(context, staging, textures[notice->index]);
    check(fence ? ID3D11DeviceContext4_Signal(context, fence, notice->done_value)
                : IDXGIKeyedMutex_ReleaseSync(mutex, PRODUCER_KEY),
          "give a frame back");
    ID3D11DeviceContext4_Flush(context);

    check(ID3D11DeviceContext4_Map(context, staging, 0, D3D11_MAP_READ, 0, &mapped),
          "read the pixels");
    for (size_t y = 0; y < HEIGHT; y++)
        memcpy(pixels + y * WIDTH, (uint8_t *)mapped.pData + y * mapped.RowPitch,
               WIDTH * sizeof(*pixels));
    ID3D11DeviceContext4_Unmap(context, staging, 0);
}

static void close_frames(void)
{
    for (int i = 0; i < POOL_SIZE; i++) {
        RELEASE(mutexes[i]);
        RELEASE(fences[i]);
        RELEASE(textures[i]);
    }
    CloseHandle(event);
    RELEASE(staging);
    RELEASE(context);
    RELEASE(device);
}

const Reader d3d11_reader = { open_frames, read_frame, close_frames };

// FFmpeg's nvenc loads nvcuda.dll even for D3D11 frames. This one finds no device.
#include "standin.h"

enum { CUDA_ERROR_NO_DEVICE = 100 };

EXPORT int standin_cuda_call(void)
{
    return CUDA_ERROR_NO_DEVICE;
}

EXPORT int standin_cuda_error(int error, const char **text)
{
    *text = "the stand-in driver has no CUDA device";
    return 0;
}

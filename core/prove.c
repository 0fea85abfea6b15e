// d3d11vk-prove.exe, which the library starts in order to try a two-plane import in another
// process.
#include <d3d11vk/verdicts.h>

int WINAPI wWinMain(HINSTANCE instance, HINSTANCE previous, LPWSTR arguments, int show)
{
    (void)instance;
    (void)previous;
    (void)show;
    return d3d11vk_prove_main(arguments);
}

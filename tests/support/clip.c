#include "clip.h"

static void find(const char *name, char *path)
{
    char program[MAX_PATH];
    GetModuleFileNameA(NULL, program, sizeof(program));
    for (char *slash; (slash = strchr(program, '\\')) != NULL;)
        *slash = '/';
    *strrchr(program, '/') = 0;
    snprintf(path, MAX_PATH, "%s/%s", program, name);
    if (GetFileAttributesA(path) == INVALID_FILE_ATTRIBUTES)
        skip("there is no clip: the build needs an ffmpeg with libvpx to make one");
}

const char *clip_path(void)
{
    static char path[MAX_PATH];
    find("clip.webm", path);
    return path;
}

Picture clip_picture(uint32_t index)
{
    char path[MAX_PATH];
    Picture picture = picture_new(DXGI_FORMAT_NV12, CLIP_WIDTH, CLIP_HEIGHT, 0);
    find("clip.nv12", path);
    FILE *file = fopen(path, "rb");
    CHECK(file && !fseek(file, (long)(index * picture.size), SEEK_SET));
    CHECK(fread(picture.bytes, picture.size, 1, file) == 1);
    fclose(file);
    return picture;
}

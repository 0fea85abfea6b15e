// Checks every pixel of the frames that d3d11vk-producer shares. The producer starts it.
#include "reader.h"

static void hear(void *message, DWORD size)
{
    DWORD got;
    must(ReadFile(GetStdHandle(STD_INPUT_HANDLE), message, size, &got, NULL) && got == size,
         "hear from the producer, which has ended");
}

int main(void)
{
    static uint32_t pixels[WIDTH * HEIGHT];
    Greeting greeting;
    hear(&greeting, sizeof(greeting));
    bool opaque =
        greeting.description.handle_type == VK_EXTERNAL_MEMORY_HANDLE_TYPE_OPAQUE_WIN32_BIT;
    const Reader *reader = opaque ? &vulkan_reader : &d3d11_reader;
    reader->open(&greeting);
    // What has been opened holds a reference of its own.
    for (int i = 0; i < POOL_SIZE && greeting.frames[i].memory; i++) {
        CloseHandle(greeting.frames[i].memory);
        CloseHandle(greeting.frames[i].fence);
    }
    puts("the consumer has opened the frames");
    fflush(stdout);

    for (uint32_t number = 0; number < greeting.frame_count; number++) {
        Notice notice;
        hear(&notice, sizeof(notice));
        must(notice.index < POOL_SIZE, "find that frame");
        reader->read(&notice, pixels);
        for (uint32_t i = 0; i < WIDTH * HEIGHT; i++)
            must(pixels[i] == pixel_at(number, i), "recognise the picture");
    }
    printf("the consumer saw %u exact frames\n", greeting.frame_count);
    reader->close();
    return EXIT_SUCCESS;
}

// What the Vulkan loader calls, and the records that the other files keep.
#include "wrapper.h"

#include <dlfcn.h>
#include <stdio.h>

#define EXPORT __attribute__((visibility("default")))

Lavapipe lavapipe;

static void *library;
static bool several_families;

void give_up(const char *why)
{
    fprintf(stderr, "standin: giving up: %s\n", why);
    abort();
}

__attribute__((constructor)) static void start(void)
{
    several_families = getenv("STANDIN_FAMILIES") != NULL;
    library = dlopen("libvulkan_lvp.so", RTLD_NOW | RTLD_LOCAL);
    if (!library)
        give_up("cannot load lavapipe");
}

void *allocate(size_t size)
{
    void *memory = calloc(1, size ? size : 1);
    if (!memory)
        give_up("out of memory");
    return memory;
}

const void *find_struct(const void *chain, VkStructureType type)
{
    const VkBaseInStructure *link = chain;
    while (link && link->sType != type)
        link = link->pNext;
    return link;
}

void *record_add(Records *records, const void *handle, size_t size)
{
    Record *record = allocate(size);
    pthread_mutex_lock(&records->lock);
    *record = (Record){ records->first, handle };
    records->first = record;
    pthread_mutex_unlock(&records->lock);
    return record;
}

static void *look_up(Records *records, const void *handle, bool take)
{
    pthread_mutex_lock(&records->lock);
    Record **link = &records->first;
    while (*link && (*link)->handle != handle)
        link = &(*link)->next;
    Record *record = *link;
    if (record && take)
        *link = record->next;
    pthread_mutex_unlock(&records->lock);
    return record;
}

void *record_find(Records *records, const void *handle)
{
    return look_up(records, handle, false);
}

void *record_take(Records *records, const void *handle)
{
    return look_up(records, handle, true);
}

static bool is_named(const char *name, const char *core)
{
    size_t length = strlen(core);
    return !strncmp(name, core, length) && (!name[length] || !strcmp(name + length, "KHR"));
}

static PFN_vkVoidFunction find_override(const Override *list, const char *name)
{
    while (list->name && !is_named(name, list->name))
        list++;
    return list->function;
}

static PFN_vkVoidFunction get_device_proc_addr(VkDevice device, const char *name);

static PFN_vkVoidFunction resolve(const char *name, PFN_vkVoidFunction theirs)
{
    if (!theirs)
        return NULL;
#define NOTE(member)                                                                               \
    if (is_named(name, "vk" #member))                                                              \
        lavapipe.member = (PFN_vk##member)theirs;
    LAVAPIPE_FUNCTIONS(NOTE)
    if (!strcmp(name, "vkGetDeviceProcAddr"))
        return (PFN_vkVoidFunction)get_device_proc_addr;
    PFN_vkVoidFunction ours = find_override(plane_overrides, name);
    if (!ours)
        ours = find_override(surface_overrides, name);
    if (!ours && several_families)
        ours = find_override(queue_overrides, name);
    return ours ? ours : theirs;
}

static PFN_vkVoidFunction get_device_proc_addr(VkDevice device, const char *name)
{
    return resolve(name, lavapipe.GetDeviceProcAddr(device, name));
}

#define THEIRS(name) ((PFN_##name)dlsym(library, #name))

EXPORT VkResult vk_icdNegotiateLoaderICDInterfaceVersion(uint32_t *version)
{
    return THEIRS(vk_icdNegotiateLoaderICDInterfaceVersion)(version);
}

EXPORT PFN_vkVoidFunction vk_icdGetInstanceProcAddr(VkInstance instance, const char *name)
{
    return resolve(name, THEIRS(vk_icdGetInstanceProcAddr)(instance, name));
}

EXPORT PFN_vkVoidFunction vk_icdGetPhysicalDeviceProcAddr(VkInstance instance, const char *name)
{
    return resolve(name, THEIRS(vk_icdGetPhysicalDeviceProcAddr)(instance, name));
}

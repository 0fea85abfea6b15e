#include "objects.h"

enum { BUCKETS = 1024 };

static Object *buckets[BUCKETS];
static SRWLOCK lock;

_Thread_local Creation creation;

static Object **link_to(ObjectKind kind, const void *handle)
{
    Object **link = &buckets[((uintptr_t)handle * UINT64_C(0x9e3779b97f4a7c15)) >> 54];
    while (*link && !((*link)->kind == kind && (*link)->handle == handle))
        link = &(*link)->next;
    return link;
}

static void unlink_object(Object **link)
{
    Object *object = *link;
    if (!object)
        return;
    *link = object->next;
    free(object->buffer);
    free(object);
}

void *object_add(ObjectKind kind, const void *handle, size_t size)
{
    Object *object = allocate(size);
    object->kind = kind;
    object->handle = handle;
    AcquireSRWLockExclusive(&lock);
    Object **link = link_to(kind, handle);
    unlink_object(link);
    object->next = *link;
    *link = object;
    ReleaseSRWLockExclusive(&lock);
    return object;
}

void *object_find(ObjectKind kind, const void *handle)
{
    AcquireSRWLockShared(&lock);
    Object *object = *link_to(kind, handle);
    ReleaseSRWLockShared(&lock);
    return object;
}

void object_remove(ObjectKind kind, const void *handle)
{
    AcquireSRWLockExclusive(&lock);
    unlink_object(link_to(kind, handle));
    ReleaseSRWLockExclusive(&lock);
}

void object_remove_children(const void *parent)
{
    AcquireSRWLockExclusive(&lock);
    for (int i = 0; parent && i < BUCKETS; i++) {
        for (Object **link = &buckets[i]; *link;) {
            if ((*link)->parent == parent)
                unlink_object(link);
            else
                link = &(*link)->next;
        }
    }
    ReleaseSRWLockExclusive(&lock);
}

const void *find_struct(const void *chain, VkStructureType type)
{
    const VkBaseInStructure *link = chain;
    while (link && link->sType != type)
        link = link->pNext;
    return link;
}

Hidden hide_struct(void *head, VkStructureType type)
{
    Hidden hidden = { .before = head };
    while (hidden.before->pNext && hidden.before->pNext->sType != type)
        hidden.before = hidden.before->pNext;
    hidden.structure = hidden.before->pNext;
    if (hidden.structure)
        hidden.before->pNext = hidden.structure->pNext;
    return hidden;
}

void unhide_struct(Hidden hidden)
{
    if (hidden.structure)
        hidden.before->pNext = hidden.structure;
}

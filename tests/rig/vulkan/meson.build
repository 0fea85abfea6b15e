vulkan_sources = files(
  'adapter.c', 'commands.c', 'compression.c', 'descriptors.c', 'device.c', 'dispatch.c',
  'families.c', 'image.c', 'import.c', 'loss.c', 'memory.c', 'objects.c', 'relay.c', 'semaphore.c',
  'submit.c', 'transfers.c', 'video.c', 'waits.c', 'watcher.c',
)

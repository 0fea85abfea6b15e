vulkan_sources = files(
  'adapter.c', 'commands.c', 'descriptors.c', 'device.c', 'dispatch.c', 'distortion.c',
  'families.c', 'identity.c', 'image.c', 'import.c', 'loss.c', 'memory.c', 'objects.c', 'pools.c',
  'queues.c', 'relay.c', 'semaphore.c', 'submit.c', 'surfaces.c', 'transfers.c', 'video.c',
  'waits.c', 'watcher.c',
)

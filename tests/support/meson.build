support_sources = files(
  'clip.c', 'consumer.c', 'fixture.c', 'gate.c', 'harness.c', 'machine.c', 'pictures.c', 'spy.c',
  'transfers.c',
)

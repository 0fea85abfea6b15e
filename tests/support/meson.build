support_sources = files('clip.c', 'fixture.c', 'harness.c', 'pictures.c', 'transfers.c')

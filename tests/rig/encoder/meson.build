encoder_sources = files('engine.c', 'h264.c', 'hevc.c', 'input.c', 'stream.c')

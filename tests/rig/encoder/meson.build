encoder_sources = files('engine.c')

// Pictures, each of which is the encoder's from nvEncEncodePicture until its bitstream is locked.
#include "nvenc.h"

static Output *find_output(Session *session, const void *handle)
{
    int i = INDEX_OF(handle, session->outputs, state);
    return require(i >= 0 && session->outputs[i].state != OUTPUT_FREE, "rig-nvenc-bitstream",
                   "the handle is not that of a bitstream buffer")
               ? &session->outputs[i]
               : NULL;
}

NVENCSTATUS create_output(Session *session, NV_ENC_CREATE_BITSTREAM_BUFFER *params)
{
    CHECK_VERSION(params, CREATE_BITSTREAM_BUFFER);
    for (Output *output = session->outputs; output < session->outputs + MAX_OUTPUTS; output++) {
        if (output->state == OUTPUT_FREE) {
            output->state = OUTPUT_IDLE;
            params->bitstreamBuffer = output;
            return NV_ENC_SUCCESS;
        }
    }
    return NV_ENC_ERR_OUT_OF_MEMORY;
}

void drop_picture(Output *output)
{
    input_drop(&output->reading);
    free(output->stream.bytes);
    *output = (Output){ .state = OUTPUT_IDLE };
}

NVENCSTATUS destroy_output(Session *session, void *handle)
{
    // FFmpeg also destroys the buffers that it failed to make.
    Output *output = handle ? find_output(session, handle) : NULL;
    if (!output)
        return NV_ENC_ERR_INVALID_PTR;
    drop_picture(output);
    output->state = OUTPUT_FREE;
    return NV_ENC_SUCCESS;
}

static NVENCSTATUS start_group(Session *session)
{
    uint32_t held = 0;
    for (size_t i = 0; i < MAX_OUTPUTS; i++)
        held += session->outputs[i].state == OUTPUT_HELD;
    if (held < session->group && !session->flushed)
        return NV_ENC_ERR_NEED_MORE_INPUT;
    for (size_t i = 0; i < MAX_OUTPUTS; i++) {
        if (session->outputs[i].state == OUTPUT_HELD)
            session->outputs[i].state = OUTPUT_READY;
    }
    return NV_ENC_SUCCESS;
}

NVENCSTATUS encode_picture(Session *session, NV_ENC_PIC_PARAMS *params)
{
    CHECK_VERSION(params, PIC_PARAMS);
    if (!session->sequence.width)
        return NV_ENC_ERR_ENCODER_NOT_INITIALIZED;
    session->flushed = params->encodePicFlags & NV_ENC_PIC_FLAG_EOS;
    if (session->flushed)
        return start_group(session);

    Resource *input = find_mapped(session, params->inputBuffer);
    Output *output = input ? find_output(session, params->outputBitstream) : NULL;
    if (!output || !require(!output->input, "rig-nvenc-bitstream",
                            "a bitstream buffer is used again before it has been locked"))
        return NV_ENC_ERR_INVALID_PARAM;
    Input reading;
    if (!input_begin(&reading, input->texture, input->slice))
        return NV_ENC_ERR_DEVICE_NOT_EXIST;
    drop_picture(output);
    *output = (Output){
        .state = OUTPUT_HELD,
        .input = input,
        .reading = reading,
        .number = session->pictures,
        .frame_index = params->frameIdx,
        .timestamp = params->inputTimeStamp,
        .duration = params->inputDuration,
        .with_headers = (params->encodePicFlags & NV_ENC_PIC_FLAG_OUTPUT_SPSPPS) ||
                        (!session->no_headers && (!session->pictures || session->repeats_headers)),
    };
    session->pictures++;
    return start_group(session);
}

static bool encode(const Session *session, Output *output)
{
    const Sequence *sequence = &session->sequence;
    uint8_t *picture = input_finish(&output->reading, sequence);
    output->input = NULL;
    output->state = picture ? OUTPUT_DONE : OUTPUT_IDLE;
    if (picture && output->with_headers)
        sequence->syntax->write_headers(&output->stream, sequence);
    if (picture)
        sequence->syntax->write_picture(&output->stream, sequence, picture, output->number);
    free(picture);
    return output->state == OUTPUT_DONE;
}

static bool is_due(const Session *session, const Output *output)
{
    for (size_t i = 0; i < MAX_OUTPUTS; i++) {
        if (session->outputs[i].input && session->outputs[i].number < output->number)
            return false;
    }
    return output->state == OUTPUT_READY || output->state == OUTPUT_DONE;
}

NVENCSTATUS lock_output(Session *session, NV_ENC_LOCK_BITSTREAM *params)
{
    CHECK_VERSION(params, LOCK_BITSTREAM);
    Output *output = find_output(session, params->outputBitstream);
    if (!output || !require(is_due(session, output), "rig-nvenc-order",
                            "a bitstream is locked before the encoder has started on it, or before "
                            "an earlier one"))
        return NV_ENC_ERR_INVALID_PARAM;
    if (output->state == OUTPUT_READY && !encode(session, output))
        return NV_ENC_ERR_DEVICE_NOT_EXIST;
    params->bitstreamBufferPtr = output->stream.bytes;
    params->bitstreamSizeInBytes = (uint32_t)written(&output->stream).size;
    params->frameIdx = output->frame_index;
    params->outputTimeStamp = output->timestamp;
    params->outputDuration = output->duration;
    params->pictureType = NV_ENC_PIC_TYPE_IDR;
    params->pictureStruct = NV_ENC_PIC_STRUCT_FRAME;
    params->frameAvgQP = 1;
    return NV_ENC_SUCCESS;
}

NVENCSTATUS unlock_output(Session *session, void *handle)
{
    return find_output(session, handle) ? NV_ENC_SUCCESS : NV_ENC_ERR_INVALID_PTR;
}

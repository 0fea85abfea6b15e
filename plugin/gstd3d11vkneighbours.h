/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Gives stock elements devices that can share, whatever the order in which a pipeline is built.
 *
 * A device cannot be mended once an element has opened it, and a context query cannot be relied on
 * to reach us first: the element may not be linked yet, a sibling may answer, or its bin may have
 * handed it a device unasked. So, from when the first of our elements is made, stock elements are
 * noticed as they are added to a bin, and their queries are answered at their own pads. A device
 * that the application supplies is left alone, and so are pipelines that our elements cannot join.
 */

#pragma once

#include "gstd3d11vkelement.h"

/* For each of our elements, when it is made. */
void gst_d3d11vk_neighbours_expect (GstD3D11VkElement *element);

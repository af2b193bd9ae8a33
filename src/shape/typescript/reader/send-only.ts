// A `Buffer` travels as a `Uint8Array`, and a subclass of `Date` as a `Date`. That is right for a
// result, where the caller's type says so. In an argument, the function would miss the methods that
// its type promises. Such shapes carry a note while types are read, and arguments are searched for it.
import type { Shape } from '../../shape.js'

const note = Symbol('sendOnly')

export interface SendOnly {
  /** The declared type, such as `Buffer`. */
  declared: string
  /** What arrives, such as `Uint8Array`. */
  received: string
}

type Noted = Shape & { [note]?: SendOnly }

export function markSendOnly(shape: Shape, sendOnly: SendOnly): Shape {
  const noted: Noted = { ...shape, [note]: sendOnly }
  return noted
}

export function sendOnlyOf(shape: Noted): SendOnly | undefined {
  return shape[note]
}

export function withoutSendOnly(shape: Noted): Shape {
  if (!shape[note]) return shape
  const copy = { ...shape }
  delete copy[note]
  return copy
}

import type { Decoder, FunctionEntry } from '../../protocol/function-table.js'
import type { Limits } from '../../protocol/limits.js'
import { Budget } from '../../protocol/validation/budget.js'
import { inspectJson } from './inspect-json.js'
import type { Parts } from './body/multipart-upload.js'

/** The state of decoding one call's arguments, or one channel message. */
export class Decoding {
  /** How often marks have referred to an uploaded file, and the bytes of all those references. */
  fileCount = 0
  fileBytes = 0
  /** Parsed JSON whose depth and keys have not been checked yet, and the levels that it may have. */
  private uninspected: unknown = undefined
  private levels = 0

  constructor(
    readonly entry: FunctionEntry,
    readonly limits: Limits,
    readonly budget = new Budget(limits),
    readonly parts?: Parts,
  ) {}

  /** Defers `inspectJson` on a parsed value, because a decoder's fast path makes it unnecessary. */
  inspectLater(value: unknown, levels: number): void {
    if (!this.isInspected) this.inspect()
    this.uninspected = value
    this.levels = levels
  }

  get isInspected(): boolean {
    return this.uninspected === undefined
  }

  /** Runs the deferred `inspectJson`, if there is one. */
  inspect(): void {
    const value = this.uninspected
    this.uninspected = undefined
    inspectJson(value, this.levels, this.budget)
  }

  /** Runs a decoder on the parsed value, or on a part of it. */
  decode(decode: Decoder, value: unknown): unknown {
    const { budget } = this
    if (!('inspectsLazily' in decode)) this.inspect()
    const { memory } = budget
    const decoded = decode(value, this.limits, budget, this)
    // The walk would have charged for the parsed value, which is as large as its copy.
    if (!this.isInspected) budget.allocate(budget.memory - memory)
    return decoded
  }
}

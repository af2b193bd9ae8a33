// The wire format of a check, which validates a function's arguments without running the function.
import type { Marks } from '../values/wire-format.js'

/** No function can have this name. A check is posted to `/@check?name=<function>`. */
export const checkName = '@check'

/** What a check sends in place of a file. */
export interface FileDescription {
  name: string
  type: string
  size: number
}

export interface CheckRequest {
  /** The function's one argument or, if it has several, an object keyed by parameter name. */
  value?: unknown
  revive?: Marks
  /** A `File` or `Blob` mark in `revive` makes its string an index into this list. */
  files?: FileDescription[]
}

/** One thing that is wrong with a form's values. */
export interface FormIssue {
  /** The keys from the checked value down to the field: `['items', 3, 'qty']`. */
  readonly path: readonly (string | number)[]
  /** What it breaks: `type`, `required`, or a constraint's name such as `minimum`. */
  readonly rule: string
  readonly message: string
}

export interface CheckResult {
  issues: FormIssue[]
}

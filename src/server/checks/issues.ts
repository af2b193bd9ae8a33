import type { Problem } from '../../protocol/errors.js'
import type { FormIssue } from '../../protocol/http/check.js'

/** One step of a printed path: `[3]`, `["odd key"]`, or a name with or without its dot. */
const pathStep = /\[(\d+)\]|\[("(?:[^"\\]|\\["\\/bfnrt]|\\u[\da-f]{4})*")\]|\.?([^.[…]+)/gy

/** Splits `order.items[3].qty` into its keys. A path that was shortened ends at the `…`. */
function parsePath(path: string): (string | number)[] {
  return [...path.matchAll(pathStep)].map(([, index, quoted, name]) => {
    if (index !== undefined) return Number(index)
    return quoted === undefined ? name! : (JSON.parse(quoted) as string)
  })
}

/** Converts a problem to an issue. Its path is relative to `soleParameter`, if there is one. */
export function toIssue({ path, rule, message }: Problem, soleParameter?: string): FormIssue {
  const keys = parsePath(path)
  if (keys[0] === soleParameter) keys.shift()
  return { path: keys, rule, message }
}

/** A guard or a middleware may throw `INVALID_ARGUMENTS` with any `data`. */
export function isProblemList(data: unknown): data is Problem[] {
  const isProblem = (item?: Partial<Problem>) =>
    typeof item?.path === 'string' && typeof item.message === 'string'
  return Array.isArray(data) && data.length > 0 && data.every(isProblem)
}

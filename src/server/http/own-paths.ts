import { longPollPath } from '../../protocol/api/live.js'
import { ShrError } from '../../protocol/errors.js'
import { checkName } from '../../protocol/http/check.js'
import type { BackendState } from '../state.js'

/** Batches are posted to the mount point itself. */
const builtInPaths = ['', '/', longPollPath, `/${checkName}`]

/** Whether the backend serves this path with any method. Lets a host keep its own routes beside it. */
export function hasPath({ router }: BackendState, path: string): boolean {
  if (builtInPaths.includes(path)) return true
  try {
    router.find('POST', path, undefined, {})
    return true
  } catch (error) {
    return error instanceof ShrError && error.status === 405
  }
}

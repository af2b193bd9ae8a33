import type { CallScope } from './call-scope.js'

/**
 * Returns `call.caller`, or `undefined` if it is unset or empty. Throws for a value that would be the
 * same for every user, such as the promise of a forgotten `await`.
 */
export function callerIdOf({ caller }: CallScope): string | undefined {
  if (caller === undefined || caller === null || caller === '') return undefined
  if (typeof caller === 'function' || JSON.stringify(caller) === '{}') {
    throw new TypeError("call.caller must be the user's id as a string. Is an await missing?")
  }
  return caller
}

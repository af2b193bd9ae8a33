import { ShrError, type Problem } from '../errors.js'

export function describeProblems(problems: Problem[]): string {
  const shown = problems.slice(0, 3).map(({ path, message }) => `${path} ${message}`)
  const more = problems.length - shown.length
  return shown.join('; ') + (more ? `; and ${more} more` : '')
}

export function invalidArguments(
  problems: Problem[],
): ShrError<'INVALID_ARGUMENTS', Problem[], 400> {
  return new ShrError('INVALID_ARGUMENTS', describeProblems(problems), { data: problems })
}

/**
 * Creates a field error, to return or throw: the same `INVALID_ARGUMENTS` as the built-in checks,
 * with one problem whose rule is `custom`. `path` starts with the parameter's name.
 *
 * @example
 * ```ts
 * import { invalid } from 'shrpc'
 *
 * declare function isTaken(email: string): Promise<boolean>
 *
 * export async function join(member: { email: string }) {
 *   if (await isTaken(member.email)) return invalid('member.email', 'is already in use')
 *   return 'Welcome'
 * }
 * ```
 */
export function invalid(
  path: string,
  message: string,
): ShrError<'INVALID_ARGUMENTS', Problem[], 400> {
  return invalidArguments([{ path, rule: 'custom', message }])
}

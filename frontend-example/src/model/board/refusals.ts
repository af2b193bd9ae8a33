import { ShrError, type Problem } from 'shrpc'

/** For a rule that no type can state. `data` is like that of `INVALID_ARGUMENTS`, so forms show both. */
export function refuseField(path: string, rule: string, message: string) {
  const data: Problem[] = [{ path, rule, message }]
  return new ShrError('FIELD_REFUSED', `${path} ${message}`, { status: 422, data })
}

export const notFound = (what: string) =>
  new ShrError('NOT_FOUND', `There is no such ${what}`, { status: 404 })

import { ShrError } from 'shrpc'

export const notFound = (what: string) =>
  new ShrError('NOT_FOUND', `There is no such ${what}`, { status: 404 })

import 'shrpc/server-only'
import { lib } from 'shrpc'

export type SqlValue = string | number | null

/** A SQLite database. Only the backend implements it. */
export interface Database {
  /** Runs one statement, with a value for each `?`, and gives its rows. */
  query<Row>(statement: string, values: SqlValue[]): Promise<Row[]>
}

/** Each `${value}` is bound as a parameter, so it never becomes part of the statement. */
export function sql<Row>(parts: TemplateStringsArray, ...values: SqlValue[]) {
  return lib<Database>('Database').query<Row>(parts.join('?'), values)
}

import {
  type ColumnType,
  type Generated,
  type Insertable,
  type JSONColumnType,
  Kysely,
  PostgresDialect,
  type PostgresPool,
  type Selectable,
  type Updateable,
} from 'kysely'
import { jsonArrayFrom } from 'kysely/helpers/postgres'
import { postgres } from './postgres.js'

interface PersonTable {
  id: Generated<number>
  /** @minLength 2 */
  first_name: string
  gender: 'man' | 'woman' | 'other'
  metadata: JSONColumnType<{ plan: 'free' | 'premium' }>
  photo: ColumnType<Buffer | null, Uint8Array | undefined, never>
  created_at: ColumnType<Date, string | undefined, never>
}

interface Database {
  person: PersonTable
  pet: { id: Generated<number>; name: string; owner_id: number }
}

// Kysely's dialect expects a `pg` pool. PGlite has the same `query`.
const connection = { query: postgres.query.bind(postgres), release() {} }
const pool = { connect: async () => connection, async end() {} } as unknown as PostgresPool
const db = new Kysely<Database>({ dialect: new PostgresDialect({ pool }) })

export async function createPerson(
  person: Insertable<PersonTable>,
): Promise<Selectable<PersonTable>> {
  return db.insertInto('person').values(person).returningAll().executeTakeFirstOrThrow()
}

export async function updatePerson(id: number, changes: Updateable<PersonTable>) {
  await db.updateTable('person').set(changes).where('id', '=', id).execute()
}

export async function adopt(ownerId: number, name: string) {
  await db.insertInto('pet').values({ name, owner_id: ownerId }).execute()
  return db
    .selectFrom('person')
    .select((builder) => [
      'first_name',
      jsonArrayFrom(
        builder.selectFrom('pet').select('name').whereRef('owner_id', '=', 'person.id'),
      ).as('pets'),
    ])
    .execute()
}

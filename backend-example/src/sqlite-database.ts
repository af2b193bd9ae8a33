import { createClient } from '@libsql/client'
import { mkdirSync } from 'node:fs'
import { dirname } from 'node:path'
import { pathToFileURL } from 'node:url'
import type { Database, SqlValue } from './share/board/database.js'

const schema = `
  CREATE TABLE IF NOT EXISTS users (
    name TEXT PRIMARY KEY COLLATE NOCASE,
    salt TEXT NOT NULL,
    hash TEXT NOT NULL
  );
  CREATE TABLE IF NOT EXISTS sessions (
    id TEXT PRIMARY KEY,
    name TEXT NOT NULL REFERENCES users,
    expires INTEGER NOT NULL
  );
  CREATE TABLE IF NOT EXISTS tasks (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    title TEXT NOT NULL UNIQUE COLLATE NOCASE,
    hours INTEGER,
    status TEXT NOT NULL DEFAULT 'todo',
    author TEXT NOT NULL REFERENCES users,
    created INTEGER NOT NULL,
    attachment TEXT,
    file TEXT
  );
  CREATE TABLE IF NOT EXISTS messages (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    author TEXT NOT NULL REFERENCES users,
    text TEXT NOT NULL,
    sent INTEGER NOT NULL
  );`

export async function openDatabase(path: string): Promise<Database> {
  mkdirSync(dirname(path), { recursive: true })
  const client = createClient({ url: pathToFileURL(path).href })
  await client.executeMultiple(schema)
  return {
    async query<Row>(sql: string, args: SqlValue[]) {
      const { rows } = await client.execute({ sql, args })
      return rows as Row[]
    },
  }
}

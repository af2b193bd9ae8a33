import { createHash, randomBytes, scrypt, timingSafeEqual } from 'node:crypto'
import { promisify } from 'node:util'
import { lib, type Call, type Live } from 'shrpc'
import { sql } from './database'
import { refuseField } from './refusals'

export interface User {
  name: string
}

export interface Credentials {
  /**
   * @minLength 2
   * @maxLength 24
   * @example "Ada"
   */
  name: string
  /**
   * @minLength 8
   * @maxLength 200
   */
  password: string
}

const weekInSeconds = 7 * 24 * 60 * 60

const stretch = promisify<string, string, number, Buffer>(scrypt)

/** The database holds only this of a cookie, so a copy of the database signs nobody in. */
const digest = (token = '') => createHash('sha256').update(token).digest('hex')

const sessionId = () => digest(lib<Call>('Call').cookies.session)

/**
 * Sets the session cookie. The first sign-in with a name creates its account.
 * @public
 */
export async function signIn(credentials: Credentials) {
  const name = credentials.name.trim()
  if (!/^\p{L}[\p{L}\p{M}\p{N} .'-]*$/u.test(name)) {
    return refuseField('credentials.name', 'plain', 'must start with a letter and have no symbols')
  }
  const user = await findOrRegister(name, credentials.password)
  if (!user) return refuseField('credentials.password', 'match', 'is wrong for this name')

  const token = randomBytes(32).toString('base64url')
  await sql`DELETE FROM sessions WHERE expires < ${Date.now()}`
  await sql`INSERT INTO sessions (id, name, expires)
    VALUES (${digest(token)}, ${user.name}, ${Date.now() + weekInSeconds * 1000})`
  lib<Call>('Call').setCookie('session', token, { maxAge: weekInSeconds })
  return user
}

async function findOrRegister(name: string, password: string): Promise<User | undefined> {
  type Account = User & { salt: string; hash: string }
  const [known] = await sql<Account>`SELECT name, salt, hash FROM users WHERE name = ${name}`
  const salt = known?.salt ?? randomBytes(16).toString('hex')
  const hash = await stretch(password, salt, 32)
  if (known) {
    return timingSafeEqual(hash, Buffer.from(known.hash, 'hex')) ? { name: known.name } : undefined
  }
  const [created] = await sql<User>`INSERT INTO users (name, salt, hash)
    VALUES (${name}, ${salt}, ${hash.toString('hex')}) ON CONFLICT DO NOTHING RETURNING name`
  // With no row, another call has just taken the name.
  return created ?? findOrRegister(name, password)
}

/**
 * Ends the session, in every tab that shares it.
 * @public
 */
export async function signOut() {
  const ended = await sql`DELETE FROM sessions WHERE id = ${sessionId()} RETURNING id`
  lib<Call>('Call').setCookie('session', '', { maxAge: 0 })
  if (ended.length > 0) await lib<Live>('Live').invalidate('sessions')
}

/**
 * Whose session the cookie holds, if anyone's. The `signedIn` guard calls it too.
 * @public
 * @live sessions
 */
export async function currentUser(): Promise<User | null> {
  const [user] = await sql<User>`SELECT name FROM sessions
    WHERE id = ${sessionId()} AND expires > ${Date.now()}`
  return user ?? null
}

import { loadConfig, readContract } from '../../src/compiler/index.js'
import { printAsyncApi } from '../../src/specs/export/asyncapi.js'
import { printOpenApi } from '../../src/specs/export/openapi.js'
import { compile } from '../support/compile.js'

export const markup = `</script><img src=x onerror="window.isHacked = true"> 'Array<Item>'`

const source = `
import { ShrError, type Channel } from 'shrpc'

export interface Item {
  /**
   * ${markup}
   * @minLength 1
   */
  name: string
  added: Date
  parts?: Item[]
  ${JSON.stringify(markup)}?: string
}
const item = (name: string): Item => ({ name, added: new Date(0) })

/** Adds two numbers. ${markup} */
export function add(a: number, b = 1) { return a + b }

export function ping() {}

/**
 * @route GET /items/{name}
 * @cache 60
 */
export function load(name: string) {
  if (name === 'gone') return new ShrError('GONE', 'Sold', { status: 410, data: { on: new Date(0) } })
  return name === 'odd' ? new ShrError('ODD', 'Odd name') : item(name)
}

/**
 * @route PUT /items/{id}
 * @guard admin
 * @idempotent
 * @deprecated
 */
export function save(id: string, item: Item) { return { id, item } }

/** @route GET /items */
export function search(tags: string[], range: { from: number }, limit?: number) { return { tags, range, limit } }

export async function upload(photo: File, caption: string, size: { width: number }) {
  return [photo.name, await photo.text(), caption, size.width]
}

export function attach(note: { photo: File }) { return note.photo.text() }

export function download() { return new File(['text'], 'a.txt') }

export interface Moved { type: 'moved'; to: number }
export type Update = Moved | { type: 'sold'; item: Item }

/**
 * Follows a shelf. ${markup}
 * @route GET /shelves/{shelf}
 * @guard admin
 */
export async function* watch(shelf: 'top' | 'low', since?: number): AsyncGenerator<Update> {
  yield { type: 'moved', to: since ?? shelf.length }
}

export async function* count(to: number) { yield to }

/**
 * Chats in a room.
 * Be **kind**, and send \`Array<Item> & more\` <script>window.isHacked = true</script>
 *
 * - Read [the rules](https://example.com/rules?a=1&b="2").
 * - Not [this](javascript:alert(1)), [this](JaVa&#115;cript:alert(1)) or <javascript:alert(1)>.
 * - ![A logo](https://example.com/logo.png)
 *
 * <div onclick="alert(1)">A block</div>
 */
export async function talk(
  channel: Channel<{ type: 'say'; text: string } | Uint8Array, { type: 'say'; by: string }>,
  room: string,
) { await channel.send({ type: 'say', by: room }) }
`

/** A backend with one function of each sort, and its documents as they are written to files. */
export async function buildShop(api = {}) {
  const securitySchemes = { admin: { type: 'apiKey', in: 'header', name: 'x-key' } }
  const built = await compile(
    { 'src/shop.shr.ts': source },
    { api: { title: `Shop ${markup}`, version: '2.0.0', securitySchemes, ...api } },
  )
  const config = loadConfig({ root: built.project.root })
  const contract = await readContract(config)
  const [openapi, asyncapi] = [printOpenApi, printAsyncApi].map((print) =>
    JSON.parse(JSON.stringify(print(contract, config.api))),
  )
  return { ...built, contract, openapi, asyncapi }
}

// A backend with tools, and the official client of each protocol revision.
import { Client, StreamableHTTPClientTransport } from '@modelcontextprotocol/client'
import express from 'express'
import { expressMiddleware } from 'shrpc/express'
import { mcp } from 'shrpc/mcp'
import { createBackend, type BackendOptions } from 'shrpc/server'
import { container } from 'tsyringe'
import { afterAll, onTestFinished } from 'vitest'
import { compile } from '../../support/compile.js'
import { scriptedHeader, withScript, type Script } from '../../support/scripted.js'
import { listen, recordingLogger } from '../../support/serve.js'

const { project, functions } = await compile({
  'src/shop.shr.ts': `${scriptedHeader}
    import { validated } from 'shrpc'
    import { z } from 'zod'

    interface Shelf { label: string; shelves: Shelf[] }
    interface Stock { at: Date; count: bigint; byShop: Map<string, number>; cover?: Uint8Array }

    /**
     * Reserves copies of a book.
     * @param isbn The book's number.
     * @tool
     * @idempotent
     */
    export async function reserve(isbn: string, /** @minimum 1 @integer */ copies: number) {
      await script(isbn, copies)
      if (copies > 9) return new ShrError('SOLD_OUT', 'Too few left', { status: 409, data: { left: 9 } })
      return { isbn, copies }
    }
    /**
     * @tool find_books
     * @route GET /books
     */
    export async function find(text = ''): Promise<string[]> { return script(text) }
    /** @tool */
    export async function lookUp(): Promise<{ title: string } | undefined> { return script() }
    /** @tool */
    export async function shelves(): Promise<Shelf[]> { return script() }
    /** @tool */
    export async function stock(stock: Stock): Promise<Stock> { return script(stock) }
    /** @tool */
    export async function close(): Promise<void> { await script() }
    /** @tool @guard member */
    export async function orders(): Promise<number> { return script() }
    /** @tool */
    export async function download(): Promise<Blob> { return script() }
    /** @tool @guard member */
    export async function* restock(): AsyncGenerator<string | { progress: number; total: number }> {
      yield* script()
    }
    const Member = z.object({ email: z.email('is no address'), age: z.number().min(18).default(18) })
    /** @tool */
    export const join = validated(Member, async (member) => member)

    type Offer = { kind: 'sale'; percent?: number } | { kind: 'gift'; note?: string }
    interface Changes {
      price?: number
      offers?: Offer[]
      shelves?: Map<string, Shelf>
      labels?: Record<string, { text?: string }>
      extra?: unknown
    }
    /** @tool */
    export async function change(isbn: string, changes: Changes = {}, dryRun?: boolean) {
      await script(changes)
    }

    export async function hidden() { await script() }`,
})
afterAll(project.remove)

export const revisions = {
  '2026-07-28': { mode: { pin: '2026-07-28' } },
  '2025-11-25': { mode: 'legacy' },
} as const

export const asMember = { authorization: 'Bearer member' }

export interface ShopOptions extends Partial<BackendOptions> {
  /** The body of every function. By default it returns its argument. */
  script?: Script
}

export async function openShop({ script = (_call, value) => value, ...options }: ShopOptions = {}) {
  const logger = recordingLogger()
  const backend = createBackend(
    withScript(script, {
      functions,
      container: container.createChildContainer(),
      guards: { member: (call) => call.headers.authorization === asMember.authorization },
      logger,
      ...options,
    }),
  )
  const tools = mcp(backend, {
    name: 'shop',
    version: '1.2.3',
    instructions: 'Find, then reserve.',
  })
  const app = express().use('/mcp', expressMiddleware(tools))
  const server = await listen(app)
  onTestFinished(async () => {
    await backend.close({ deadline: 100 })
    await server.close()
  })
  return { ...server, url: `${server.origin}/mcp`, app, backend, logger }
}

/** Connects and lists the tools, after which the client checks each result against its schema. */
export async function connect(url: string, revision: string, transportOptions = {}) {
  const client = new Client(
    { name: 'test', version: '1' },
    { versionNegotiation: revisions[revision] },
  )
  await client.connect(new StreamableHTTPClientTransport(new URL(url), transportOptions))
  onTestFinished(() => client.close())
  const { tools } = await client.listTools()
  const call = (name, args?, options?): Promise<any> =>
    client.callTool({ name, arguments: args }, options)
  return { client, tools, call }
}

/** Returns what a tool error says. */
export function errorOf({ isError, content }) {
  if (!isError) throw new Error(`The tool did not fail: ${JSON.stringify(content)}`)
  return JSON.parse(content[0].text)
}

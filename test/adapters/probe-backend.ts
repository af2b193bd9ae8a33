import { createBackend } from 'shrpc/server'
import { container } from 'tsyringe'
import { afterAll } from 'vitest'
import { compile } from '../support/compile.js'
import { recordingLogger } from '../support/serve.js'

const source = `
  import { lib, ShrError, type Call, type Channel } from 'shrpc'
  const note = (text: string) => void lib<string[]>('Seen').push(text)
  const gate = () => lib<{ promise: Promise<void> }>('Gate').promise
  const aborted = ({ signal } = lib<Call>('Call')) =>
    signal.aborted || new Promise((resolve) => signal.addEventListener('abort', resolve))

  export async function optional(text?: string) { note('ran'); return text ?? null }
  export async function slow() { note('began'); await gate(); return 'done' }
  export async function text(size: number) { return 'x'.repeat(size) }
  export async function file(size: number) { return new File([new Uint8Array(size)], 'big') }
  export async function size(file?: File) { note('ran'); return file?.size }
  export async function wait() { note('began'); await aborted(); note('left') }
  /** Reads its signal for the first time after the gate opens. */
  export async function waitLate() { note('began'); await gate(); await aborted(); note('left') }
  export async function* ticks() {
    note('began')
    try { yield 1; await aborted() } finally { note('left') }
  }
  export async function* count(to: number) { for (let n = 1; n <= to; n++) yield n }
  export async function echo(channel: Channel<string, string>) {
    for await (const text of channel) await channel.send(text)
  }
  export async function withHeader(name: string, value: string) {
    lib<Call>('Call').setHeader(name, value)
    return 'ok'
  }
  export async function withStatus(status: number): Promise<void> {
    throw new ShrError('ODD', 'An odd status', { status })
  }
  export async function inspect() {
    const call = lib<Call>('Call')
    call.setCookie('a', '1')
    call.setCookie('b', '2')
    return { headers: Object.keys(call.headers), host: call.headers.host, cookies: { ...call.cookies }, address: call.address }
  }`

/** Compiles functions that show what an adapter did. Call it at the top level of a test file. */
export async function compileProbes() {
  const { project, functions, stubs } = await compile({ 'src/probe.shr.ts': source })
  afterAll(project.remove)

  function createProbeBackend() {
    const seen: string[] = []
    let openGate!: () => void
    const promise = new Promise<void>((resolve) => (openGate = resolve))
    const logger = recordingLogger()
    const own = container.createChildContainer()
    own.register('Seen', { useValue: seen }).register('Gate', { useValue: { promise } })
    const backend = createBackend({ functions, logger, container: own })
    const countOf = (text: string) => seen.filter((entry) => entry === text).length
    return { backend, seen, countOf, openGate, logger }
  }
  return { createProbeBackend, probe: await stubs('src/probe.shr.ts') }
}

/** The text of an HTTP/1.1 call, for tests that write to a socket themselves. */
export function printCall(name: string, args: unknown[] = []): string {
  const body = JSON.stringify(args)
  const headers = `host: localhost\r\ncontent-type: application/json\r\ncontent-length: ${body.length}`
  return `POST /api/probe/${name} HTTP/1.1\r\n${headers}\r\n\r\n${body}`
}

export const patiently = { timeout: 30_000 }

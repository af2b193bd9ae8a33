import { execFile } from 'node:child_process'
import { writeFileSync } from 'node:fs'
import { promisify } from 'node:util'
import { inWork } from './paths.js'

const luaText = (text) => `"${[...Buffer.from(text)].map((byte) => `\\${byte}`).join('')}"`

/** Runs `work` with a global `fetch` that adds each request to the list that `work` is given. */
export async function recording(work) {
  const original = globalThis.fetch
  const requests = []
  globalThis.fetch = async (...args) => {
    const sent = new Request(...args)
    const { url, method, headers } = sent
    requests.push({ url, method, headers: [...headers], body: await sent.clone().text() })
    return original(sent)
  }
  try {
    return await work(requests)
  } finally {
    globalThis.fetch = original
  }
}

/** Repeats a recorded request over 16 connections, and measures what it costs the server. */
export async function load(server, { url, method, headers, body }, seconds) {
  const script = inWork('request.lua')
  writeFileSync(
    script,
    `wrk.method = ${luaText(method)}
    wrk.body = ${luaText(body)}
    ${headers.map(([name, value]) => `wrk.headers[${luaText(name)}] = ${luaText(value)}`).join('\n')}
    function done(summary, latency)
      local failed = 0
      for _, count in pairs(summary.errors) do failed = failed + count end
      print(string.format("[%d, %d, %d, %d]", summary.requests, summary.duration, failed, latency:percentile(99)))
    end`,
  )
  const before = await server.usage()
  const flags = ['-t1', '-c16', `-d${Math.ceil(seconds)}s`, '--timeout', '20s', '-s', script]
  const running = promisify(execFile)('wrk', [...flags, url])
  // wrk takes only whole seconds, but reports as usual when it is interrupted.
  if (!Number.isInteger(seconds)) setTimeout(() => running.child.kill('SIGINT'), seconds * 1000)
  const { stdout } = await running
  const after = await server.usage()
  const [calls, duration, failed, p99] = JSON.parse(stdout.trim().split('\n').at(-1))
  if (failed > 0) throw new Error(`${failed} of ${calls} calls to ${url} failed`)
  return { cpu: (after.cpu - before.cpu) / calls, rate: (calls / duration) * 1e6, p99: p99 / 1000 }
}

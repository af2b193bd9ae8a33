// Preloaded into each measured process, to report its CPU and memory use to the harness over IPC.
import { writeFileSync } from 'node:fs'

const peak = () => process.resourceUsage().maxRSS * 1024

if (process.send) {
  process.on('disconnect', () => process.exit())
  process.on('message', ({ collect }) => {
    const { user, system } = process.cpuUsage()
    if (collect) globalThis.gc()
    const { rss, heapUsed, arrayBuffers } = process.memoryUsage()
    process.send({ cpu: user + system, rss, heap: heapUsed, buffers: arrayBuffers, peak: peak() })
  })
} else {
  process.on('exit', () => writeFileSync(process.env.PEAK_FILE, `${peak()}`))
}

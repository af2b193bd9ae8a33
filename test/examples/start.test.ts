// What `npm start` does once it has installed and built shrpc.
import { expect, onTestFinished, test } from 'vitest'
import { launchChromium } from '../support/chromium.js'
import { freePort, startProgram } from '../support/program.js'
import { listen } from '../support/serve.js'
import { copyExamples, patiently, signIn, slow } from './examples.js'

function start(examples, env) {
  examples.write({
    'package.json': JSON.stringify({ type: 'module', scripts: { start: 'node start.js' } }),
    'start.js': `
      import { serveExamples } from '${new URL('../../scripts/serve-examples.js', import.meta.url)}'
      await serveExamples()`,
  })
  return startProgram('npm', ['start', '--prefix', examples.root], /Open (\S+)\n/, env)
}

const isAnswering = (url) =>
  fetch(url).then(
    () => true,
    () => false,
  )

test('serves both examples, follows an edit, and stops both', slow, async () => {
  const examples = copyExamples()
  onTestFinished(examples.remove)
  const taken = await listen(() => {})
  onTestFinished(taken.close)
  const backendPort = await freePort()
  const program = await start(examples, { PORT: taken.port, BACKEND_PORT: backendPort })
  onTestFinished(async () => void (await program.stop('SIGTERM')))
  const url = program.match[1]
  expect(program.output()).toContain(`Port ${taken.port} is taken`)

  const browser = await launchChromium()
  onTestFinished(() => browser.close())
  const page = await browser.newPage()
  const logged: string[] = []
  page.on('console', (message) => logged.push(message.text()))
  await page.goto(url)
  await page.getByRole('button', { name: 'Write' }).click()
  await page.getByText('Saved to hello.txt').waitFor()
  expect(logged.join()).toContain('Wrote 22 characters to hello.txt')
  await page.getByRole('link', { name: 'Task board' }).click()
  await signIn(page, 'Ada')
  await page.getByText('online').waitFor()
  await page.getByRole('link', { name: 'API docs' }).click()
  await page.getByText('/write-text').first().waitFor()

  const file = 'frontend-example/src/model/read-text.shr.ts'
  examples.write({ [file]: examples.read(file).replace('file.text()', "'edited'") })
  const headers = { 'content-type': 'application/json' }
  const read = () =>
    fetch(`${url}api/read-text`, { method: 'POST', headers, body: '["hello.txt"]' })
  await expect.poll(async () => (await read()).text(), patiently).toContain('edited')

  await program.stop('SIGTERM')
  await expect.poll(() => isAnswering(url), patiently).toBe(false)
  await expect.poll(() => isAnswering(`http://127.0.0.1:${backendPort}/`), patiently).toBe(false)
})

test('says so when a shared file does not compile', slow, async () => {
  const examples = copyExamples()
  onTestFinished(examples.remove)
  examples.write({ 'frontend-example/src/model/bad.shr.ts': 'export const limit = 3' })
  await expect(start(examples, { PORT: 0, BACKEND_PORT: 0 })).rejects.toThrow(
    /bad\.shr\.ts[^]*shrpc build failed/,
  )
})

import { createBackend } from 'shrpc/server'
import { expect, test } from 'vitest'

const hosts = ['API.example.com', 'localhost:3000', '[::1]', 'secure.example.com:443']
const backend = createBackend({ functions: {}, hosts })

async function isAllowed(host: string | undefined, method = 'POST') {
  return (await backend.handle({ method, url: '/none', headers: { host } })).status !== 403
}

test.each([
  'api.example.com',
  'Api.Example.com:8080',
  'api.example.com.',
  'localhost:3000',
  '[::1]:80',
  'secure.example.com',
])('allows %s', async (host) => expect(await isAllowed(host)).toBe(true))

test.each([
  undefined,
  '',
  'localhost',
  'localhost:3001',
  'a.api.example.com',
  'api.example.com.other.example',
  'other.example@api.example.com',
  'api.example.com:80@other.example',
  'api.example.com, other.example',
])('refuses %s, for a preflight too', async (host) => {
  expect([await isAllowed(host), await isAllowed(host, 'OPTIONS')]).toEqual([false, false])
})

test.each([[[]], [['https://a.example']], [['*.a.example']], [['a.example/']], ['a.example']])(
  'does not start with %j',
  (hosts: any) => expect(() => createBackend({ functions: {}, hosts })).toThrow(/^hosts /),
)

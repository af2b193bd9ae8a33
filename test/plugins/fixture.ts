// The one project that goes through every toolchain. Each PLANTED must stay on the backend.
export const fixture = {
  'shrpc.config.json': '{ "share": "server/share" }',
  'index.html': '<script type="module" src="/src/main.ts"></script>',
  'src/main.ts': `
    import { $ } from 'shrpc'
    import greet, { count, length, Mood } from './model/greet.shr'
    import { shout } from './both'

    async function run() {
      const counted: number[] = []
      for await (const n of $(count)(2)) counted.push(n)
      const { text, at } = await $(greet)('Ann', Mood.Glad)
      return [shout(text), at.getUTCFullYear(), await length('four'), counted]
    }
    Object.assign(globalThis, { run })`,
  'src/model/greet.shr.ts': `// PLANTED in a header
    'use PLANTED directive'
    import { shout } from '../both'
    import { key, wrap } from './private'

    export enum Mood { Glad = 'glad' }
    const password = 'PLANTED in a constant'

    /**
     * PLANTED in a comment
     * @name hello
     */
    export default async function greet(name: string, mood: Mood) {
      return { text: mood + ' ' + name + ' ' + (password + key + shout('')).length, at: new Date(0) }
    }
    export const length = wrap(async (text: string, _ = 'PLANTED in a default') => text.length)
    export async function* count(to: number) {
      for (let n = 1; n <= to; n++) yield n
    }
    // PLANTED in a footer`,
  'src/model/private.ts': `
    export const key = 'PLANTED in an import'
    export const wrap = <F>(fn: F) => fn`,
  'src/both.ts': 'export const shout = (text: string) => text.toUpperCase()',
}

/** What the fixture's `run()` gives. */
export const expected = ['GLAD ANN 41', 1970, 4, [1, 2]]

import type { Command, Flag } from './command.js'

const json: Flag = { summary: 'Print JSON' }

export const commands: Record<string, Command> = {
  init: {
    summary: 'Add shrpc to the frontend project in this folder',
    load: () => import('./init.js'),
  },
  build: {
    summary: 'Bring the share folder up to date',
    flags: { watch: { short: 'w', summary: 'Build again after every change' }, json },
    load: () => import('./build.js'),
  },
  list: {
    summary: 'Show every exposed function',
    flags: { json },
    load: () => import('./list.js'),
  },
}

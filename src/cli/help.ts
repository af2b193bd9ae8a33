import type { Command, Flag } from './command.js'
import { commands } from './commands.js'
import { columns } from './terminal.js'

export const commonFlags: Record<string, Flag> = {
  config: {
    value: 'file',
    short: 'c',
    summary: 'Use this config file. Default: shrpc.config.json',
  },
  help: { short: 'h', summary: 'Show help' },
  version: { short: 'v', summary: "Show shrpc's version" },
}

export function usage(name: string, command: Command): string {
  return [name, ...(command.args ?? [])].join(' ')
}

function section(title: string, rows: string[][]): string {
  return [`${title}:`, ...columns(rows)].join('\n  ')
}

function optionsSection(flags: Record<string, Flag> = {}): string {
  const rows = Object.entries({ ...flags, ...commonFlags }).map(([name, flag]) => {
    const shortForm = flag.short ? `-${flag.short}, ` : '    '
    const placeholder = flag.value ? ` <${flag.value}>` : ''
    return [`${shortForm}--${name}${placeholder}`, flag.summary]
  })
  return section('Options', rows)
}

export function generalHelp(): string {
  const rows = Object.entries(commands).map(([name, command]) => [
    usage(name, command),
    command.summary,
  ])
  const more = "Run `shrpc <command> --help` for a command's options."
  return [
    'Usage: shrpc <command> [options]',
    section('Commands', rows),
    optionsSection(),
    more,
  ].join('\n\n')
}

export function commandHelp(name: string, command: Command): string {
  const heading = `Usage: shrpc ${usage(name, command)} [options]`
  return [heading, `${command.summary}.`, optionsSection(command.flags)].join('\n\n')
}

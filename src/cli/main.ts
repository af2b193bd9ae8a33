#!/usr/bin/env node
import module from 'node:module'
import { parseArgs } from 'node:util'
import { loadConfig } from '../compiler/index.js'
import { suggestName } from '../shape/suggest-name.js'
import { ownPackage } from '../compiler/fs/own-package.js'
import { UsageError, type Flag } from './command.js'
import { commands } from './commands.js'
import { commandHelp, commonFlags, generalHelp, usage } from './help.js'
import { printError } from './terminal.js'

function parse(args: string[], flags: Record<string, Flag>) {
  const options = Object.fromEntries(
    Object.entries(flags).map(([name, { value, short }]) => [
      name,
      { type: value ? ('string' as const) : ('boolean' as const), ...(short && { short }) },
    ]),
  )
  return parseArgs({ args, options, allowPositionals: true, strict: false, tokens: true })
}

function unknownWordError(what: string, word: string, known: string[], prefix = ''): UsageError {
  const meant = suggestName(word.replace(/^-+/, ''), known)
  const advice = meant ? `Did you mean ${prefix}${meant}?` : 'See `shrpc --help`.'
  return new UsageError(`There is no ${what} ${word}. ${advice}`)
}

async function main(argv: string[]): Promise<number | void> {
  const [name] = parse(argv, commonFlags).positionals
  if (name !== undefined && name !== 'help' && !Object.hasOwn(commands, name)) {
    throw unknownWordError('command', name, Object.keys(commands))
  }
  const command = name === undefined ? undefined : commands[name]
  const known = { ...command?.flags, ...commonFlags }
  const { values: flags, positionals, tokens } = parse(argv, known)
  if (flags.version) return console.log(ownPackage().version)
  const options = tokens.filter((token) => token.kind === 'option')
  for (const token of options) {
    if (!Object.hasOwn(known, token.name))
      throw unknownWordError('option', token.rawName, Object.keys(known), '--')
    const { value } = known[token.name]!
    const hasValue = token.value !== undefined && (token.inlineValue || !/^-./.test(token.value))
    if (Boolean(value) !== hasValue) {
      throw new UsageError(`${token.rawName} ${value ? `needs a <${value}>` : 'takes no value'}.`)
    }
  }
  for (const list of Object.keys(flags).filter((flag) => known[flag]?.isList)) {
    const values = options.filter((token) => token.name === list).map((token) => token.value)
    flags[list] = values.join(',')
  }
  if (!name || !command) {
    console.log(generalHelp())
    return flags.help || name ? 0 : 1
  }
  if (flags.help) return console.log(commandHelp(name, command))
  const args = positionals.slice(1)
  const isReplaced = Object.keys(flags).some((flag) => known[flag]?.replacesArgs)
  if (args.length !== (isReplaced ? 0 : (command.args?.length ?? 0))) {
    throw new UsageError(`Usage: shrpc ${usage(name, command)} [options]`)
  }
  const config = () => loadConfig({ config: flags.config as string | undefined })
  return (await command.load()).run({ args, flags, config })
}

// On Node 22 and later, the compile cache saves most of the time that TypeScript takes to load.
;(module as { enableCompileCache?(): void }).enableCompileCache?.()

// A closed pipe, as with `shrpc list | head`, is not a failure.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error
  process.exit()
})

main(process.argv.slice(2)).then(
  (code) => void (process.exitCode = code ?? 0),
  (error: unknown) => {
    printError(error)
    process.exitCode = 1
  },
)

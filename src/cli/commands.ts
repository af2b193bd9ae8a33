import type { Command, Flag } from './command.js'

const json: Flag = { summary: 'Print JSON' }
const out: Flag = {
  value: 'file',
  short: 'o',
  summary: 'Write to this file. Default: standard output',
}
const yaml: Flag = { summary: 'Print YAML. Default: JSON, unless --out ends in .yaml or .yml' }

export const commands: Record<string, Command> = {
  init: {
    summary: 'Add shrpc to the frontend project in this folder',
    flags: {
      backend: { value: 'folder', summary: "The backend's project, or . to add a backend here" },
    },
    load: () => import('./init.js'),
  },
  build: {
    summary: 'Bring the share folder up to date',
    flags: { watch: { short: 'w', summary: 'Build again after every change' }, json },
    load: () => import('./build.js'),
  },
  bundle: {
    args: ['<entry>'],
    summary: 'Write the backend as one file that runs with no node_modules',
    flags: {
      out: { ...out, summary: 'Write to this .mjs, .js or .cjs file. Required' },
      external: {
        value: 'packages',
        isList: true,
        summary: 'Leave out these packages too, separated by commas',
      },
    },
    load: () => import('./bundle.js'),
  },
  list: {
    summary: 'Show every exposed function',
    flags: { json },
    load: () => import('./list.js'),
  },
  check: {
    summary: 'Fail on changes that would break a deployed page',
    flags: { update: { short: 'u', summary: 'Write the contract file' }, json },
    load: () => import('./check.js'),
  },
  spec: {
    args: ['<openapi|asyncapi>'],
    summary: 'Print an OpenAPI or AsyncAPI document',
    flags: { out, yaml },
    load: () => import('./spec.js'),
  },
  schema: {
    args: ['<file>', '<Type>'],
    summary: 'Print the JSON Schema of a type',
    flags: {
      draft: { value: '2020-12|07', summary: 'The version of JSON Schema. Default: 2020-12' },
      'from-value': {
        value: 'file',
        replacesArgs: true,
        summary: 'Infer it from an example, in place of <file> <Type>',
      },
      out,
      yaml,
    },
    load: () => import('./schema.js'),
  },
  types: {
    args: ['<document>'],
    summary: 'Print TypeScript for a JSON Schema, OpenAPI or AsyncAPI file',
    flags: {
      name: {
        value: 'Type',
        summary: "Name a schema's root type. Default: its title or file name",
      },
      'no-endpoints': { summary: 'Leave out the endpoint() declarations' },
      out,
    },
    load: () => import('./types.js'),
  },
}

/** Imports that no package holds: a framework's own build supplies them. */
const frameworkModules = [
  { pattern: /^\$(app|env)\//, name: 'SvelteKit', package: '@sveltejs/kit' },
  { pattern: /^astro:/, name: 'Astro', package: 'astro' },
  { pattern: /^#imports$/, name: 'Nuxt', package: 'nuxt' },
]

/** Returns the framework that supplies an import such as `$app/server`, if any does. */
export function frameworkOf(specifier: string) {
  return frameworkModules.find(({ pattern }) => pattern.test(specifier))
}

// Node 20 and current browsers run the source as written, so only the types are removed.
export default {
  presets: [
    ['@babel/preset-typescript', { allowDeclareFields: true, onlyRemoveTypeImports: true }],
  ],
}

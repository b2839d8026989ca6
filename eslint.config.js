import { builtinModules } from 'node:module'
import js from '@eslint/js'
import { defineConfig, globalIgnores } from 'eslint/config'
import globals from 'globals'
import tseslint from 'typescript-eslint'
import { readWorkspaces, root } from './scripts/workspaces.js'

const browserSources = readWorkspaces()
  .filter(({ needsNode }) => !needsNode)
  .map(({ folder }) => `packages/${folder}/src/**/*.ts`)

const message = 'This package also runs in browsers.'

export default defineConfig(
  globalIgnores(['**/dist', 'site']),
  js.configs.recommended,
  tseslint.configs.recommended,
  {
    languageOptions: { globals: globals.nodeBuiltin },
    rules: { eqeqeq: ['error', 'always', { null: 'ignore' }] },
  },
  {
    files: ['**/*.cjs'],
    languageOptions: { globals: globals.node },
    rules: { '@typescript-eslint/no-require-imports': 'off' },
  },
  {
    files: ['{packages,examples}/*/src/**/*.ts'],
    extends: [tseslint.configs.strictTypeChecked],
    languageOptions: { parserOptions: { project: true, tsconfigRootDir: root } },
    rules: {
      '@typescript-eslint/no-confusing-void-expression': ['error', { ignoreArrowShorthand: true }],
      '@typescript-eslint/restrict-template-expressions': ['error', { allowAny: false, allowNullish: false }],
    },
  },
  {
    files: browserSources,
    rules: {
      'no-restricted-imports': [
        'error',
        {
          paths: builtinModules.map((name) => ({ name, message })),
          patterns: [{ regex: '^node:', message }],
        },
      ],
      'no-restricted-syntax': ['error', { selector: 'ImportExpression[source.value=/^node:/]', message }],
    },
  },
)

import js from '@eslint/js';
import tseslint from 'typescript-eslint';

const NODE_GLOBALS = ['Buffer', 'URL', 'console', 'fetch', 'performance', 'process'];

const forbid = (files, regex, message) => ({
  files,
  rules: { 'no-restricted-imports': ['error', { patterns: [{ regex, message }] }] },
});

export default tseslint.config(
  { ignores: ['**/dist'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  { rules: { 'no-redeclare': ['error', { builtinGlobals: false }] }, files: ['**/*.js'] },
  { rules: { '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_' }] } },
  {
    files: ['**/*.js'],
    languageOptions: { globals: Object.fromEntries(NODE_GLOBALS.map((name) => [name, 'readonly'])) },
  },
  forbid(
    ['src/container/**'],
    '\\./(schema|http|app|openapi|testing|cli|modules)/|\\./index\\.js|^@?koa',
    'The container knows no HTTP.',
  ),
  forbid(
    ['src/schema/**'],
    '\\./(container|http|app|openapi|testing|cli|modules)/|\\./index\\.js|^@?koa',
    'Schemas stand alone.',
  ),
  forbid(
    ['src/http/**'],
    '\\./(app|openapi|testing|cli|modules)/|^koa-mortise',
    'Imports point towards the container and schemas.',
  ),
  forbid(['src/openapi/**'], '\\./(app|testing|cli|modules)/|^koa-mortise', 'The document is read from route plans.'),
  forbid(['src/app/**'], '\\./(testing|cli|modules)/|^koa-mortise', 'The app knows nothing that is built on it.'),
  forbid(['modules/**', 'examples/**'], '\\./(src|dist|modules)/', 'Use the public entry points.'),
);

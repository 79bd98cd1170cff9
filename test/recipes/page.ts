import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { blocks as blocksOf } from '../docs/pages.js';

export const blocks = (language) => blocksOf('docs/recipes.md', language).join('\n');

/** The page's code as a module. The file must be inside the repository to find its packages. */
export async function importRecipes() {
  const folder = mkdtempSync(join(import.meta.dirname, 'page-'));
  try {
    writeFileSync(join(folder, 'recipes.ts'), blocks('ts'));
    return await import(/* @vite-ignore */ join(folder, 'recipes.ts'));
  } finally {
    rmSync(folder, { recursive: true });
  }
}

import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

const page = readFileSync(new URL('../../docs/recipes.md', import.meta.url), 'utf8');

export function blocks(language) {
  return [...page.matchAll(new RegExp(`^\`\`\`${language}\\n(.*?)^\`\`\``, 'gms'))].map(([, code]) => code).join('\n');
}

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

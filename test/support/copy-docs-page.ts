export default async function copyDocsPage() {
  await import('../../scripts/copy-docs-page.js');
}

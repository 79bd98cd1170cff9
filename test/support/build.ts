import { execSync } from 'node:child_process';

/** Some tests run the built package in plain Node, and the docs page needs its copied files. */
export default function build() {
  execSync('npm run --silent build', { stdio: 'inherit' });
}

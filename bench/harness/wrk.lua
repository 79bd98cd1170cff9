function init(args)
  wrk.method = args[1]
  if args[2] ~= '' then wrk.body = args[2] end
end

function done(summary, latency)
  local e = summary.errors
  local failures = e.connect + e.read + e.write + e.status + e.timeout
  print(string.format('{"requests":%d,"failures":%d,"p99":%d}', summary.requests, failures, latency:percentile(99)))
end

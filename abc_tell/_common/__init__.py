"""What every layer needs: argument checks, messages, strict JSON and safe writing."""

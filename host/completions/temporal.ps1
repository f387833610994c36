# Tab completion for temporal in PowerShell. Load it with:
#   temporal completion powershell | Out-String | Invoke-Expression
# Nothing that is typed or offered is ever evaluated.

Register-ArgumentCompleter -Native -CommandName temporal -ScriptBlock {
    param($WordToComplete, $CommandAst, $CursorPosition)

    $words = @($CommandAst.CommandElements | Where-Object { $_.Extent.EndOffset -lt $CursorPosition } | ForEach-Object {
        if ($_ -is [System.Management.Automation.Language.StringConstantExpressionAst]) { $_.Value } else { $_.Extent.Text }
    })
    $typed = "$WordToComplete".Trim("'", '"')
    $flag, $value = if ($typed -match '^(-[^=]*=)(.*)$') { $Matches[1], $Matches[2] } else { '', $typed }
    # Before 7.3, PowerShell drops an empty argument unless it is spelled with quotes.
    if ($typed -eq '' -and "$PSNativeCommandArgumentPassing" -in '', 'Legacy') { $typed = '""' }

    $arguments = @('__complete') + @($words | Select-Object -Skip 1) + $typed
    $lines = @(& $words[0] @arguments 2>$null)
    if ($lines.Count -eq 0 -or $lines[-1] -notmatch '^:(\d+)$') { return '' }
    $directive = [int]$Matches[1]
    $lines = @($lines | Select-Object -SkipLast 1)
    # With no result at all PowerShell offers files, and an empty string holds that off.
    if ($directive -band 1) { return '' }

    if ($directive -band 24) {
        $inside = if ($directive -band 16 -and $lines.Count) { "$($lines[0])/" } else { '' }
        $folder = $value -replace '[^/\\]*$'
        $suffixes = @($lines | ForEach-Object { '.' + $_.TrimStart('.') })
        $lines = @(Get-ChildItem -LiteralPath $(if ("$inside$folder") { "$inside$folder" } else { '.' }) -ErrorAction Ignore |
            Where-Object { $_.PSIsContainer -or ($directive -band 8 -and $_.Extension -in $suffixes) } |
            ForEach-Object { $folder + $_.Name + $(if ($_.PSIsContainer) { '/' }) })
    }
    $lines = @($lines | Where-Object { $_.StartsWith($value, [StringComparison]::Ordinal) })
    if ($lines.Count -eq 0) {
        if ($directive -band 28) { return '' }
        return
    }
    if (-not ($directive -band 32)) { $lines = @($lines | Sort-Object) }

    foreach ($line in $lines) {
        $name, $description = $line -split "`t", 2
        $text = $flag + $name
        if ($text -notmatch '^[\w./=:-]+$') {
            $text = "'" + [System.Management.Automation.Language.CodeGeneration]::EscapeSingleQuotedStringContent($text) + "'"
        }
        if (-not ($directive -band 26)) { $text += ' ' }
        [System.Management.Automation.CompletionResult]::new($text, $name, 'ParameterValue', $(if ($description) { $description } else { $name }))
    }
}

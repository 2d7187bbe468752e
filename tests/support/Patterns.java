import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.util.regex.Pattern;
import java.util.regex.PatternSyntaxException;

/** Prints Java's version, then answers each line: a pattern and texts, as hexadecimal UTF-16. */
public class Patterns {
    public static void main(String[] arguments) throws Exception {
        StringBuilder out = new StringBuilder().append(Runtime.version().feature()).append('\n');
        BufferedReader in = new BufferedReader(new InputStreamReader(System.in));
        for (String line; (line = in.readLine()) != null; ) {
            out.append(answers(line.split(",", -1))).append('\n');
        }
        System.out.print(out);
    }

    /** 1 or 0 for each text, or ? where it comes of Java's looking between the halves of a character. */
    static String answers(String[] fields) {
        try {
            Pattern pattern = Pattern.compile(decoded(fields[0]));
            StringBuilder found = new StringBuilder();
            for (int at = 1; at < fields.length; at++) {
                String text = decoded(fields[at]);
                boolean occurs = pattern.matcher(text).find();
                boolean hasPairs = text.codePointCount(0, text.length()) < text.length();
                found.append(hasPairs && occurs != byCodePoints(pattern).matcher(text).find() ? '?' : occurs ? '1' : '0');
            }
            return found.toString();
        } catch (PatternSyntaxException error) {
            return "invalid";
        } catch (RuntimeException error) {
            return "crash";
        }
    }

    /** A pattern that holds such a character keeps them all whole. This arm never matches. */
    static Pattern byCodePoints(Pattern pattern) {
        return Pattern.compile(pattern.pattern() + "|\uD83D\uDE00(?!)");
    }

    static String decoded(String digits) {
        StringBuilder text = new StringBuilder();
        for (int at = 0; at < digits.length(); at += 4) {
            text.append((char) Integer.parseInt(digits, at, at + 4, 16));
        }
        return text.toString();
    }
}
